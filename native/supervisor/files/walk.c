#include "supervisor/files/walk.h"

#include <linux/fcntl.h>
#include <linux/magic.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"

enum { MOST_LINKS = 40, PROC_ROOT_INODE = 1, MOUNT_FOLLOWS_NO_LINKS = 0x2000 };

struct walk {
  const struct call *call;
  // What is left of the path. There is room before it for the targets of links.
  char *rest;
  int links;
};

// A process may look into itself even where its own ids would not let another.
static long pin_own(const struct call *call, const char *entry) {
  act_as_self();
  long file = open_of_caller(call, entry, O_PATH), error = act_as_caller(call);
  if (error && file >= 0) sys(__NR_close, file);
  return error ? error : file;
}

static const char *after_number(const char *text, const char *start, long number) {
  char expected[40];
  JOIN(expected, start, DECIMAL(number));
  text = after(text, expected);
  return text && (!*text || *text == '/') ? text : NULL;
}

// Follows a magic link of /proc, which leads to an open file and not to a path. Only the caller's
// own are followed, since the supervisor may be able to look into processes that the caller cannot.
static long jump(const struct call *call, long folder, const char *name) {
  char place[PATH_SIZE], entry[64];
  told_name(folder, place);
  const char *rest = after_number(place, "/proc/", call->thread);
  if (!rest) rest = after_number(place, "/proc/", process_of(call));
  if (rest && *rest && !same_text(rest, "/fd")) rest = after_number(rest, "/task/", call->thread);
  if (!rest || (*rest && !same_text(rest, "/fd")) || text_length(name) > 32) return -EACCES;
  JOIN(entry, *rest ? "fd/" : "", name);
  return pin_own(call, entry);
}

static long pin_process(const struct call *call, bool of_thread) {
  char path[64];
  JOIN(path, "/proc/", DECIMAL(process_of(call)));
  if (of_thread) extend(path, sizeof path, "/task/", DECIMAL((unsigned)call->thread));
  return pin(AT_FDCWD, path, 0);
}

static bool has_only_slashes(const char *text) {
  while (*text == '/') text++;
  return !*text;
}

// Returns where the walk goes on. `error` is why the name could not be pinned.
static long follow(struct walk *walk, long folder, const char *name, long error) {
  long flags;
  struct statx status;
  if (file_system_of(folder, &flags) == PROC_SUPER_MAGIC) {
    if (++walk->links > MOST_LINKS) return -ELOOP;
    if (status_of(folder, "", &status) || status.stx_ino != PROC_ROOT_INODE)
      return jump(walk->call, folder, name);
    if (same_text(name, "self") || same_text(name, "thread-self"))
      return pin_process(walk->call, *name == 't');
  }
  // The kernel refuses a last link that another user has left in a shared folder.
  if (error == -EACCES && has_only_slashes(walk->rest)) return error;
  char target[PATH_SIZE];
  long length = sys(__NR_readlinkat, folder, name, target, sizeof target);
  // If it is no longer a link, the same name is tried again.
  if (length == -EINVAL) length = (long)JOIN(target, name);
  if (length <= 0) return length ? length : -ENOENT;
  if (++walk->links > MOST_LINKS || flags & MOUNT_FOLLOWS_NO_LINKS) return -ELOOP;
  while (length--) *--walk->rest = target[length];
  return *walk->rest == '/' ? pin_own(walk->call, "root")
                            : sys(__NR_fcntl, folder, F_DUPFD_CLOEXEC, 0);
}

static bool is_root(const struct call *call, long folder) {
  struct statx here, top;
  AUTO_CLOSE long root = pin_own(call, "root");
  bool is_known = root >= 0 && !status_of(root, "", &top) && !status_of(folder, "", &here);
  return !is_known || (is_same_file(&here, &top) && here.stx_mnt_id == top.stx_mnt_id);
}

// Closes `at`.
static long walk_from(const struct call *call, long at, const char *path, bool follows) {
  static char room[(MOST_LINKS + 1) * PATH_SIZE + 1];
  struct walk walk = {call, room + sizeof room - 1 - text_length(path), 0};
  join(walk.rest, PATH_SIZE, path);
  while (at >= 0) {
    bool had_slash = *walk.rest == '/';
    while (*walk.rest == '/') walk.rest++;
    char name[PATH_SIZE], *end = name;
    while (*walk.rest && *walk.rest != '/') *end++ = *walk.rest++;
    *end = 0;
    struct statx status;
    if (!*name && (!had_slash || (!status_of(at, "", &status) && has_type(&status, S_IFDIR))))
      break;
    if (same_text(name, "..") && is_root(call, at)) name[1] = 0;
    bool may_follow = follows || *walk.rest;
    long next = *name ? pin(at, name, may_follow ? 0 : O_NOFOLLOW) : -ENOTDIR;
    if (may_follow && (next == -ELOOP || next == -EACCES)) next = follow(&walk, at, name, next);
    sys(__NR_close, at);
    at = next;
  }
  return at;
}

static bool may_climb(const char *path) {
  while (*path && !after(path, "..")) path++;
  return *path;
}

long pin_as_caller(const struct call *call, int folder, const char *path, bool follows) {
  if (!*path) return -ENOENT;
  long start = *path == '/'         ? open_of_caller(call, "root", O_PATH)
               : folder == AT_FDCWD ? open_of_caller(call, "cwd", O_PATH)
                                    : take_descriptor(call, folder);
  if (start < 0) return start;
  const char *relative = path;
  while (*relative == '/') relative++;
  long file = act_as_caller(call);
  // Most paths hold no link and no "..", and so mean the same to us.
  if (!file) {
    file =
        !*relative || may_climb(relative) ? -ELOOP : pin(start, relative, follows ? 0 : O_NOFOLLOW);
    if (file == -ELOOP || file == -EACCES) return walk_from(call, start, path, follows);
  }
  sys(__NR_close, start);
  return file;
}
