// Actions on a file or folder that the test made. The argument is its path.
#include "probe.h"
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

static long opened(const char *path, long flags) { return closed(CALL(openat, AT_FDCWD, path, flags, 0644)); }

// A name beside the path that no other thread uses.
static const char *beside(const char *path) {
  static __thread char name[4096];
  snprintf(name, sizeof name, "%s.%ld", path, CALL(gettid, 0));
  return name;
}

static long tidied(long result, const char *path, long flags) {
  if (result >= 0) CALL(unlinkat, AT_FDCWD, beside(path), flags);
  return result;
}

ACTION(read) { return opened(arg, O_RDONLY); }
ACTION(list) { return opened(arg, O_RDONLY | O_DIRECTORY); }
ACTION(write) { return opened(arg, O_WRONLY); }
ACTION(update) { return opened(arg, O_RDWR); }
ACTION(create) { return tidied(opened(beside(arg), O_RDONLY | O_CREAT), arg, 0); }
ACTION(open_truncating) { return opened(arg, O_RDONLY | O_TRUNC); }
ACTION(truncate) { return CALL(truncate, arg, 0); }
ACTION(mkdir) { return tidied(CALL(mkdirat, AT_FDCWD, beside(arg), 0755), arg, AT_REMOVEDIR); }
ACTION(symlink) { return tidied(CALL(symlinkat, arg, AT_FDCWD, beside(arg)), arg, 0); }
ACTION(mkfifo) { return tidied(CALL(mknodat, AT_FDCWD, beside(arg), S_IFIFO | 0644), arg, 0); }
ACTION(mknod) { return tidied(CALL(mknodat, AT_FDCWD, beside(arg), S_IFCHR, makedev(1, 3)), arg, 0); }
ACTION(link) { return tidied(CALL(linkat, AT_FDCWD, arg, AT_FDCWD, beside(arg)), arg, 0); }
ACTION(unlink) { return CALL(unlinkat, AT_FDCWD, arg); }
ACTION(chmod) { return CALL(fchmodat, AT_FDCWD, arg, 0644); }
ACTION(chown) { return CALL(fchownat, AT_FDCWD, arg, getuid(), getgid()); }
ACTION(utimes) { return CALL(utimensat, AT_FDCWD, arg); }
ACTION(setxattr) { return CALL(setxattr, arg, "user.probe", "x", 1); }

ACTION(read_openat2) {
  unsigned long how[3] = {O_RDONLY};
  return closed(CALL(openat2, AT_FDCWD, arg, how, sizeof how));
}

ACTION(write_openat2) {
  unsigned long how[3] = {O_WRONLY};
  return closed(CALL(openat2, AT_FDCWD, arg, how, sizeof how));
}

ACTION(rename) {
  long result = CALL(renameat2, AT_FDCWD, arg, AT_FDCWD, beside(arg));
  return result < 0 ? result : CALL(renameat2, AT_FDCWD, beside(arg), AT_FDCWD, arg);
}

// Through a descriptor that was opened for reading.
ACTION(fchmod) {
  long fd = CALL(openat, AT_FDCWD, arg, O_RDONLY);
  long result = fd < 0 ? fd : CALL(fchmod, fd, 0644);
  closed(fd);
  return result;
}

// The kernel drops the bit silently where the file's group is not the caller's.
ACTION(keep_setgid_bit) {
  struct stat after;
  long result = CALL(fchmodat, AT_FDCWD, arg, 02644);
  if (result < 0) return result;
  return CALL(newfstatat, AT_FDCWD, arg, &after, 0) == 0 && after.st_mode & S_ISGID ? 0 : -EPERM;
}

ACTION(append_only) {
  enum { APPEND_ONLY = 0x20 };
  long fd = CALL(openat, AT_FDCWD, arg, O_RDONLY), before = 0;
  if (fd < 0) return fd;
  CALL(ioctl, fd, _IOR('f', 1, long), &before);
  long during = before | APPEND_ONLY, result = CALL(ioctl, fd, _IOW('f', 2, long), &during);
  if (result == 0) CALL(ioctl, fd, _IOW('f', 2, long), &before);
  closed(fd);
  return result;
}
