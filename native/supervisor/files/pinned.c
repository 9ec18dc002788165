#include "supervisor/files/pinned.h"

#include <asm/statfs.h>
#include <linux/fcntl.h>
#include <linux/stat.h>
#include <linux/time.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"

enum { MOUNT_IS_READ_ONLY = 1 };

long status_of(long folder, const char *path, struct statx *status) {
  long flags = AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC;
  return sys(__NR_statx, folder, path, flags, STATX_BASIC_STATS | STATX_BTIME | STATX_MNT_ID,
             status);
}

bool is_same_file(const struct statx *a, const struct statx *b) {
  return a->stx_ino == b->stx_ino && a->stx_dev_major == b->stx_dev_major &&
         a->stx_dev_minor == b->stx_dev_minor;
}

long file_system_of(long file, long *flags) {
  struct statfs system;
  long error = sys(__NR_fstatfs, file, &system);
  if (flags) *flags = error ? -1 : system.f_flags;
  return error ? error : system.f_type;
}

long told_name(long file, char name[PATH_SIZE]) {
  long length = sys(__NR_readlinkat, AT_FDCWD, DESCRIPTOR_PATH(file), name, PATH_SIZE - 1);
  name[length < 0 ? 0 : length] = 0;
  return length < 0 ? length : 0;
}

// The kernel's name for a file is right if the file lies on one of our mounts. The file may have
// been renamed since, or lie behind a closed folder, so the mount is taken from the nearest folder
// above it that can be opened.
bool lies_at(const struct statx *status, char *name) {
  if (*name != '/') return false;
  long ours = pin(AT_FDCWD, name, O_NOFOLLOW), flags = 0;
  for (size_t end = text_length(name); ours < 0 && end--;) {
    if (name[end] != '/') continue;
    name[end] = 0;
    ours = pin(AT_FDCWD, end ? name : "/", 0);
    name[end] = '/';
  }
  struct statx found;
  if (ours < 0) return false;
  bool is_true = !status_of(ours, "", &found);
  // Another namespace's copy of a mount serves too, unless it gets around a read-only one of ours.
  if (is_true && found.stx_mnt_id != status->stx_mnt_id) {
    file_system_of(ours, &flags);
    is_true = is_same_file(&found, status) &&
              (has_type(status, S_IFSOCK) || !(flags & MOUNT_IS_READ_ONLY));
  }
  sys(__NR_close, ours);
  return is_true;
}

uint64_t time_of(struct statx_timestamp stamp) {
  return (uint64_t)stamp.tv_sec * 1000000000 + stamp.tv_nsec;
}

uint64_t file_time_now(void) {
  struct __kernel_timespec now = {0};
  sys(__NR_clock_gettime, CLOCK_REALTIME_COARSE, &now);
  return time_of((struct statx_timestamp){.tv_sec = now.tv_sec, .tv_nsec = (uint32_t)now.tv_nsec});
}

// Nothing writes to a socket's file, so where no birth is recorded, that time serves.
uint64_t birth_time(const struct statx *status) {
  return time_of(status->stx_mask & STATX_BTIME ? status->stx_btime : status->stx_mtime);
}
