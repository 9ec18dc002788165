#include "supervisor/broker/copy.h"

#include <linux/fcntl.h>
#include <linux/limits.h>
#include <linux/prctl.h>
#include <linux/time_types.h>

#include "base/text.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"

enum { PERMISSION_BITS = 07777 };
// The kernel keeps what was written in memory for about this long.
enum { WRITEBACK_SECONDS = 30 };

// copy_file_range shares the blocks where a file system can, but not every one has it.
static long copy_bytes(long from, long to, uint64_t size) {
  for (uint64_t offset = 0; offset < size;) {
    long copied = sys(__NR_copy_file_range, from, &offset, to, NULL, size - offset);
    if (copied <= 0) copied = sys(__NR_sendfile, to, from, &offset, size - offset);
    if (copied <= 0) return copied ? copied : -EAGAIN;
  }
  return 0;
}

static long list_attributes(long file, char names[static XATTR_LIST_MAX]) {
  long size = sys(__NR_flistxattr, file, names, XATTR_LIST_MAX);
  return size == -EOPNOTSUPP ? 0 : size;
}

// `to` may have a default ACL, or what its last program left. A security module's label cannot be
// removed, and often cannot be set, so it is enough that it is the same.
static long copy_attributes(long from, long to) {
  static char names[XATTR_LIST_MAX], value[XATTR_SIZE_MAX], present[XATTR_SIZE_MAX];
  long size = list_attributes(to, names);
  for (const char *name = names; name < names + (size < 0 ? 0 : size);
       name += text_length(name) + 1) {
    long error = sys(__NR_fremovexattr, to, name);
    if (error && !after(name, "security.")) return error;
  }
  if (size < 0 || (size = list_attributes(from, names)) < 0) return size;
  for (const char *name = names; name < names + size; name += text_length(name) + 1) {
    long length = sys(__NR_fgetxattr, from, name, value, sizeof value);
    if (length < 0) return length;
    bool is_there = sys(__NR_fgetxattr, to, name, present, sizeof present) == length &&
                    same_bytes(value, present, (size_t)length);
    long error = is_there ? 0 : sys(__NR_fsetxattr, to, name, value, length);
    if (error) return error;
  }
  return 0;
}

static long copy_times(const struct statx *status, long to) {
  struct __kernel_timespec times[2] = {{status->stx_atime.tv_sec, status->stx_atime.tv_nsec},
                                       {status->stx_mtime.tv_sec, status->stx_mtime.tv_nsec}};
  return sys(__NR_utimensat, to, NULL, times);
}

// A crash must not cost a program that was safe on the disk. One that has just been built is not.
static bool is_on_disk(const struct statx *status) {
  return file_time_now() > time_of(status->stx_ctime) + WRITEBACK_SECONDS * 1000000000ull;
}

// Writing and chown clear the setuid bits, so the mode comes after them. chmod drops the setgid bit
// in silence for one who is not in the group.
long copy_file(long from, const struct statx *status, long to) {
  struct statx made;
  long error = sys(__NR_fchown, to, status->stx_uid, status->stx_gid);
  if (!error) error = copy_bytes(from, to, status->stx_size);
  if (!error) error = copy_attributes(from, to);
  if (!error) error = sys(__NR_fchmod, to, status->stx_mode & PERMISSION_BITS);
  if (!error) error = copy_times(status, to);
  if (!error && is_on_disk(status)) error = sys(__NR_fsync, to);
  if (!error) error = status_of(to, "", &made);
  return error ? error : made.stx_mode == status->stx_mode ? 0 : -EPERM;
}

// Only the owner gets a lease, and root in a container has no CAP_LEASE to make up for that.
long take_lease(long file, const struct statx *status, int kind) {
  long error = sys(__NR_fcntl, file, F_SETLEASE, kind);
  if (error != -EACCES) return error;
  long own = sys(__NR_setfsuid, status->stx_uid);
  error = sys(__NR_fcntl, file, F_SETLEASE, kind);
  sys(__NR_setfsuid, own);
  sys(__NR_prctl, PR_SET_DUMPABLE, 0);
  wake_when_orphaned();
  return error;
}

bool is_lease_broken(long file, int kind) { return sys(__NR_fcntl, file, F_GETLEASE) != kind; }
