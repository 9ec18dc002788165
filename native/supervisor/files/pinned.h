// What a file is, and where it lies. A pinned file is one that we hold open, so that it is the same
// when it is judged and when it is used.
#pragma once
#include <linux/stat.h>

#include "base/linux.h"
#include "base/syscall.h"

// <linux/stat.h> leaves these to glibc where a test has included that first.
#ifndef S_IFMT
enum { S_IFMT = 0170000, S_IFSOCK = 0140000, S_IFLNK = 0120000, S_IFREG = 0100000 };
enum { S_IFBLK = 060000, S_IFDIR = 040000, S_IFCHR = 020000, S_IFIFO = 010000 };
#endif

static inline bool has_type(const struct statx *status, unsigned type) {
  return (status->stx_mode & S_IFMT) == type;
}

long status_of(long folder, const char *path, struct statx *status);
bool is_same_file(const struct statx *a, const struct statx *b);

// The kind of its file system, and its mount's flags.
long file_system_of(long file, long *flags);

// Its name as the kernel tells it, which for a mount of another namespace may be any.
long told_name(long file, char name[PATH_SIZE]);

// Whether the file lies at the told name among our own mounts.
bool lies_at(const struct statx *status, char *name);

// In nanoseconds. The clock is the one that files are stamped by.
uint64_t file_time_now(void);
uint64_t time_of(struct statx_timestamp stamp);
uint64_t birth_time(const struct statx *status);
