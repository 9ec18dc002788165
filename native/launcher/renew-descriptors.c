#include "launcher/renew-descriptors.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/syscall.h"
#include "generated/plan.h"
#include "plan/masks.h"
#include "supervisor/inherited.h"

enum { FROM_START = 0, FROM_HERE = 1 };

// The same file among the new mounts, or an error.
static long open_again(long file, const char *path, const struct stat *old) {
  long flags = sys(__NR_fcntl, file, F_GETFL) & (O_ACCMODE | O_APPEND | O_PATH);
  long again = sys(__NR_openat, AT_FDCWD, path, flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  struct stat status = {0};
  sys(__NR_fstat, again, &status);
  sys(__NR_lseek, again, sys(__NR_lseek, file, 0, FROM_HERE), FROM_START);
  if (status.st_dev == old->st_dev && status.st_ino == old->st_ino) return again;
  sys(__NR_close, again);
  return -ESTALE;
}

static void renew(int file, void *step) {
  struct stat status = {0};
  if (sys(__NR_fstat, file, &status)) return;
  char path[PATH_MAX];
  long length = sys(__NR_readlinkat, AT_FDCWD, DESCRIPTOR_PATH(file), path, sizeof path - 1);
  path[length < 0 ? 0 : length] = 0;
  if (length > 0 && !is_folder(&status) && !is_masked(step, path, false)) return;
  long again = open_again(file, path, &status);
  if (again >= 0)
    put_in_place(again, file);
  else
    withhold(file,
             "what could lead to a denied path is kept from the command (a pipe would pass): "
             "descriptor");
}

long renew_descriptors(struct step *step) { return list_inherited(renew, step); }
