#include "supervisor/broker/quick-read.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/openat2.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "supervisor/broker/pool-folder.h"
#include "supervisor/broker/readable.h"
#include "supervisor/files/pinned.h"

// A program that walks a tree opens many files from the descriptor of one folder.
static struct {
  int32_t thread;
  // The thread's /proc/THREAD/fd.
  long descriptors;
  bool is_known;
  struct stat status;
} last = {.descriptors = -1};

void forget_last_folder(void) { last.is_known = false; }

static bool is_granted(char *name) { return layer_lets_read(name) && !is_in_pool_folder(name); }

// Returns the length of the real path of the caller's folder `start`, or an error.
static long name_folder(const struct call *call, int start, char name[static PATH_SIZE]) {
  char link[64];
  JOIN(link, "/proc/", DECIMAL((unsigned)call->thread), start == AT_FDCWD ? "/cwd" : "/fd/",
       start == AT_FDCWD ? "" : DECIMAL((unsigned)start));
  long length = sys(__NR_readlinkat, AT_FDCWD, link, name, PATH_SIZE - 1);
  name[length < 0 ? 0 : length] = 0;
  return length;
}

static long status_of_start(const struct call *call, int start, struct stat *status) {
  const char *number = DECIMAL((unsigned)start);
  if (last.thread == call->thread && !sys(__NR_newfstatat, last.descriptors, number, status))
    return 0;
  char path[64];
  JOIN(path, "/proc/", DECIMAL((unsigned)call->thread), "/fd");
  close_if_open(&last.descriptors);
  last.descriptors = open_path(path, false), last.thread = call->thread;
  return sys(__NR_newfstatat, last.descriptors, number, status);
}

// A folder's time of change tells when it has been moved, or when its number has gone to another.
static bool is_granted_start(const struct call *call, int start) {
  struct stat now;
  if (status_of_start(call, start, &now)) return false;
  if (last.is_known && now.st_dev == last.status.st_dev && now.st_ino == last.status.st_ino &&
      now.st_ctime == last.status.st_ctime && now.st_ctime_nsec == last.status.st_ctime_nsec)
    return true;
  char name[PATH_SIZE];
  last.status = now;
  return last.is_known = name_folder(call, start, name) > 0 && is_granted(name);
}

static bool leads_to_granted(const char *path) {
  struct open_how how = {.flags = O_PATH | O_CLOEXEC, .resolve = RESOLVE_NO_MAGICLINKS};
  AUTO_CLOSE long file = sys(__NR_openat2, AT_FDCWD, path, &how, sizeof how);
  char name[PATH_SIZE];
  return file >= 0 && !told_name(file, name) && is_granted(name);
}

bool is_open_for_floor(const struct request *request) {
  const struct given_path *path = &request->path;
  if (path->resolve) return false;
  if (path->start >= 0 && request->flags & O_NOFOLLOW && !has_part(path->text, "/") &&
      !same_text(path->text, ".."))
    return is_granted_start(request->call, path->start);

  char name[PATH_SIZE];
  long length = *path->text == '/' ? 0 : name_folder(request->call, path->start, name);
  const char *rest = length && after(path->text, "./") ? path->text + 2 : path->text;
  if (length < 0 ||
      try_join(name + length, (size_t)(PATH_SIZE - length), length > 1 ? "/" : "", rest) < 0)
    return false;
  if (has_part(rest, "..")) return leads_to_granted(name);
  // O_DIRECTORY spares us the close, unless it is a folder.
  AUTO_CLOSE long probe = pin(AT_FDCWD, name, O_DIRECTORY);
  return probe == -ELOOP ? leads_to_granted(name) : is_granted(name);
}
