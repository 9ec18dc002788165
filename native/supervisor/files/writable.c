#include "supervisor/files/writable.h"

#include <asm/ioctls.h>
#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/linux.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"

enum { RIGHT_TO_WRITE = 2, MOST_GRANTS = 1 << 18 };
// /dev/null and its kin; /dev/tty and /dev/ptmx, which stand for other terminals.
enum { MEMORY_DEVICES = 1, SHARED_TERMINALS = 5 };

// Landlock holds on to each of these inodes, so its number is not used again.
static struct grant {
  uint64_t inode;
  uint32_t major, minor;
  const char *path;
} grants[MOST_GRANTS];
static size_t grant_count;

void remember_grant(const char *path, const struct stat *status, uint64_t rights) {
  if (!(rights & RIGHT_TO_WRITE)) return;
  if (grant_count == MOST_GRANTS) die("too many writable paths, at", path, 0);
  uint32_t device = (uint32_t)status->st_dev;
  grants[grant_count++] = (struct grant){status->st_ino, device >> 8 & 0xfff,
                                         (device & 0xff) | (device >> 12 & 0xfff00), path};
}

static bool is_granted(const struct statx *status) {
  for (const struct grant *grant = grants; grant < grants + grant_count; grant++)
    if (grant->inode == status->stx_ino && grant->major == status->stx_dev_major &&
        grant->minor == status->stx_dev_minor)
      return true;
  return false;
}

static bool is_granted_folder(const char *path) {
  struct statx status;
  long error = status_of(AT_FDCWD, path, &status);
  if (error != -EACCES) return !error && is_granted(&status);
  // After a change of user, the working folder may lie behind a closed one.
  for (const struct grant *grant = grants; grant < grants + grant_count; grant++)
    if (same_text(grant->path, path)) return true;
  return false;
}

// The caller can change what a folder's name means only inside a granted tree, where the answer is
// the same.
static bool is_in_granted_tree(char *name) {
  bool is_inside = is_granted_folder("/");
  for (char *end = name + 1; !is_inside && *end; end++) {
    if (*end != '/') continue;
    *end = 0;
    is_inside = is_granted_folder(name);
    *end = '/';
  }
  return is_inside;
}

static bool writes_to_terminal(long file, const struct statx *terminal) {
  struct statx status;
  char settings[64];
  long mode = sys(__NR_fcntl, file, F_GETFL) & O_ACCMODE;
  return !status_of(file, "", &status) && is_same_file(&status, terminal) &&
         (mode == O_WRONLY || mode == O_RDWR) && !sys(__NR_ioctl, file, TCGETS, settings);
}

static bool is_own_terminal(const struct call *call, long file, const struct statx *status) {
  if (status->stx_rdev_major == SHARED_TERMINALS) return false;
  bool is_own = writes_to_terminal(file, status);
  act_as_self();
  for (int number = 0; !is_own && number < 3; number++) {
    long standard = take_descriptor(call, number);
    if (standard < 0) continue;
    is_own = writes_to_terminal(standard, status);
    sys(__NR_close, standard);
  }
  return !act_as_caller(call) && is_own;
}

// Some file systems count no links for any file.
static bool is_removed(const struct statx *status, const char *name) {
  static const char MARK[] = " (deleted)";
  size_t length = text_length(name);
  return !status->stx_nlink && length >= sizeof MARK &&
         same_text(name + length - (sizeof MARK - 1), MARK);
}

bool may_change(const struct call *call, long file, const struct statx *status, bool only_touches) {
  bool is_device = has_type(status, S_IFCHR);
  // Any command may write to /dev/null, which is no leave to lock the machine out of it.
  if (is_granted(status) &&
      (only_touches || !is_device || status->stx_rdev_major != MEMORY_DEVICES))
    return true;
  char name[PATH_SIZE];
  if (told_name(file, name)) return false;
  // Pipes, sockets, memfds and the like lie in no folder.
  if (*name != '/' || is_removed(status, name)) return true;
  return (is_in_granted_tree(name) && lies_at(status, name)) ||
         (is_device && is_own_terminal(call, file, status));
}
