// Making one file the same as another, and learning from leases whether a file is in use.
#pragma once
#include <linux/stat.h>

#include "base/syscall.h"

// Gives the empty file `to` the bytes, owner, extended attributes, mode and times of `from`, whose
// status this is. It fails if any of them cannot be kept.
long copy_file(long from, const struct statx *status, long to);

// `kind` is F_RDLCK, which gives -EAGAIN if the file is open for writing, or F_WRLCK, which does so
// if it is open or running anywhere else. The lease ends when `file` is closed.
long take_lease(long file, const struct statx *status, int kind);

// Whether someone has come to open the file since, and is waiting for the lease to end.
bool is_lease_broken(long file, int kind);
