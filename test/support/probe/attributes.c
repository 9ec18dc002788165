// Each call that changes a mode, an owner, a time or an attribute. The argument is a path.
#include "probe.h"
#include <stdio.h>
#include <sys/stat.h>

#define OPENED CALL(openat, AT_FDCWD, arg, O_RDONLY)
#define PINNED CALL(openat, AT_FDCWD, arg, O_PATH)
static const long TIMES[4] = {1000, 0, 1000, 0};
static const struct { const char *value; unsigned size, flags; } VALUE = {"v", 1, 0};

ACTION(set_fchmodat) { return CALL(fchmodat, AT_FDCWD, arg, 0640); }
ACTION(set_fchmod) { return CALL(fchmod, OPENED, 0640); }
ACTION(set_fchmodat2) { return CALL_(452, PINNED, "", 0640, AT_EMPTY_PATH, 0, 0); }
ACTION(set_by_proc) {
  char path[40];
  snprintf(path, sizeof path, "/dev/fd/%ld", PINNED);
  return try_set_fchmodat(path);
}
ACTION(set_fchownat) { return CALL(fchownat, AT_FDCWD, arg, geteuid(), -1, 0); }
ACTION(set_fchownat_pinned) { return CALL(fchownat, PINNED, "", geteuid(), -1, AT_EMPTY_PATH); }
ACTION(set_fchown) { return CALL(fchown, OPENED, geteuid(), -1); }
ACTION(set_utimensat) { return CALL(utimensat, AT_FDCWD, arg, TIMES); }
ACTION(set_futimens) { return CALL(utimensat, OPENED, NULL, TIMES); }
ACTION(set_setxattr) { return CALL(setxattr, arg, "user.a", "v", 1); }
ACTION(set_lsetxattr) { return CALL(lsetxattr, arg, "user.b", "v", 1); }
ACTION(set_fsetxattr) { return CALL(fsetxattr, OPENED, "user.c", "v", 1); }
ACTION(set_setxattrat) { return CALL_(463, AT_FDCWD, arg, 0, "user.d", &VALUE, sizeof VALUE); }
ACTION(set_removexattr) { return CALL(removexattr, arg, "user.a"); }
ACTION(set_lremovexattr) { return CALL(lremovexattr, arg, "user.b"); }
ACTION(set_fremovexattr) { return CALL(fremovexattr, OPENED, "user.c"); }
ACTION(set_removexattrat) { return CALL_(466, AT_FDCWD, arg, 0, "user.d", 0, 0); }
ACTION(set_file_setattr) { return CALL_(469, AT_FDCWD, arg, (long[3]){0}, 24, 0, 0); }
ACTION(set_flags) {
  long flags = 0, fd = OPENED;
  CALL(ioctl, fd, 0x80086601, &flags);
  return CALL(ioctl, fd, 0x40086602, &flags);
}
ACTION(set_in_memory) { return CALL(fchmod, CALL(memfd_create, "x"), 0600); }

#ifdef SYS_chmod
ACTION(set_chmod) { return CALL(chmod, arg, 0640); }
ACTION(set_chown) { return CALL(chown, arg, geteuid(), -1); }
ACTION(set_lchown) { return CALL(lchown, arg, geteuid(), -1); }
ACTION(set_utime) { return CALL(utime, arg, TIMES); }
ACTION(set_utimes) { return CALL(utimes, arg, TIMES); }
ACTION(set_futimesat) { return CALL(futimesat, AT_FDCWD, arg, TIMES); }
#endif
