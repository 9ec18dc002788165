#include "supervisor/broker/swap.h"

#include <linux/fcntl.h>
#include <linux/fs.h>
#include <linux/time_types.h>

#include "base/descriptor.h"
#include "supervisor/broker/copy.h"
#include "supervisor/broker/pool-folder.h"
#include "supervisor/files/pinned.h"

enum { OWNER_WRITES = 0200, PERMISSION_BITS = 07777, KEEP_TIME = (1 << 30) - 2 };

struct swap {
  long pool_folder, folder, original;
  const char *name;
  struct statx status;
  // The kind of lease that is held on the original, or -1 on a file system without leases.
  int lease;
};

long link_pinned(long pinned, long folder, const char *name) {
  return sys(__NR_linkat, AT_FDCWD, DESCRIPTOR_PATH(pinned), folder, name, AT_SYMLINK_FOLLOW);
}

// A rename sets the time of the last change, so that cannot be compared.
static bool is_original_at(const struct swap *swap, long folder, const char *name) {
  struct statx now;
  const struct statx *then = &swap->status;
  return !status_of(folder, name, &now) && is_same_file(&now, then) &&
         now.stx_size == then->stx_size && time_of(now.stx_mtime) == time_of(then->stx_mtime) &&
         now.stx_mode == then->stx_mode && now.stx_uid == then->stx_uid &&
         now.stx_gid == then->stx_gid &&
         (swap->lease < 0 || !is_lease_broken(swap->original, swap->lease));
}

static long move(const struct swap *swap, unsigned flags) {
  return sys(__NR_renameat2, swap->pool_folder, SWAP_NAME, swap->folder, swap->name, flags);
}

// Only an exchange shows what was replaced. Where a file system has none, the look before must do.
static long exchange(const struct swap *swap) {
  if (!is_original_at(swap, swap->folder, swap->name)) return -EAGAIN;
  long error = move(swap, RENAME_EXCHANGE);
  if (error == -EINVAL) return move(swap, 0);
  if (error || is_original_at(swap, swap->pool_folder, SWAP_NAME)) return error;
  move(swap, RENAME_EXCHANGE);
  return -EAGAIN;
}

// Go unpacks its toolchains into folders that even their owner may not write. Build tools watch the
// times of folders, so running a program must not change those.
static long exchange_unnoticed(const struct swap *swap) {
  struct statx folder;
  const char *path = DESCRIPTOR_PATH(swap->folder);
  long error = status_of(swap->folder, "", &folder);
  if (error) return error;
  error = exchange(swap);
  unsigned mode = folder.stx_mode & PERMISSION_BITS;
  if (error == -EACCES && !(mode & OWNER_WRITES) &&
      !sys(__NR_fchmodat, AT_FDCWD, path, mode | OWNER_WRITES)) {
    error = exchange(swap);
    sys(__NR_fchmodat, AT_FDCWD, path, mode);
  }
  struct __kernel_timespec times[2] = {{0, KEEP_TIME},
                                       {folder.stx_mtime.tv_sec, folder.stx_mtime.tv_nsec}};
  if (!error) sys(__NR_utimensat, AT_FDCWD, path, times);
  return error;
}

// A lease for reading only makes a rare loss rarer, so it can be done without.
static long hold_still(struct swap *swap) {
  long error = status_of(swap->original, "", &swap->status);
  if (!error) error = take_lease(swap->original, &swap->status, swap->lease);
  if (error == -EAGAIN) return -ETXTBSY;
  if (error && swap->lease == F_WRLCK) return error;
  if (error) swap->lease = -1;
  return status_of(swap->original, "", &swap->status);
}

long swap_in_copy(long pool_folder, long copy, long folder, const char *name, long original,
                  int lease) {
  struct swap swap = {pool_folder, folder, original, name, .lease = lease};
  long error = hold_still(&swap);
  if (!error) error = copy_file(original, &swap.status, copy);
  sys(__NR_close, copy);
  if (!error) error = exchange_unnoticed(&swap);
  sys(__NR_fcntl, original, F_SETLEASE, F_UNLCK);
  sys(__NR_unlinkat, pool_folder, SWAP_NAME, 0);
  return error;
}
