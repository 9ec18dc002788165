#include "supervisor/files/by-path.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/syscall.h"
#include "supervisor/caller.h"

// Each is an attribute call too, and so passes the supervisor's own filter.
static const struct twin {
  int of, number;
  bool takes_folder;
} TWINS[] = {
    {__NR_fchmod, __NR_fchmodat, true},
    {__NR_fchown, __NR_fchownat, true},
    {__NR_fsetxattr, __NR_setxattr, false},
    {__NR_fremovexattr, __NR_removexattr, false},
};

// The file is a plain one or a folder, and no request that we make needs it open for writing.
static long control(const char *path, const uint64_t *arg) {
  long flags = O_NONBLOCK | O_CLOEXEC;
  AUTO_CLOSE long file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY | flags);
  if (file == -EACCES) file = sys(__NR_openat, AT_FDCWD, path, O_WRONLY | flags);
  return file < 0 ? file : sys(__NR_ioctl, file, arg[1], arg[2]);
}

long change_by_path(const struct call *call, const uint64_t *arg, long pinned) {
  struct descriptor_info info;
  act_as_self();
  long error = describe_descriptor(call, (int)call->arg[0], &info);
  if (error || info.flags & O_PATH) return error ? error : -EBADF;
  if ((error = act_as_caller(call))) return error;
  const char *path = DESCRIPTOR_PATH(pinned);
  if (call->number == __NR_ioctl) return control(path, arg);
  for (const struct twin *twin = TWINS; twin < TWINS + sizeof TWINS / sizeof *TWINS; twin++)
    if (twin->of == call->number)
      return twin->takes_folder ? sys(twin->number, AT_FDCWD, path, arg[1], arg[2], 0)
                                : sys(twin->number, path, arg[1], arg[2], arg[3], arg[4]);
  // The others take a folder and a path themselves.
  return sys(call->number, AT_FDCWD, path, arg[2], arg[3], arg[4], arg[5]);
}
