// The kernel itself must open a program, so the broker cannot do that for the command, and a
// Landlock layer takes no new rules. So at the launch the layer lets some empty files be read. A
// program that the layer does not reach is copied into one of them, which then takes its place.
//
// A file that has lost its last name cannot get another, so each has a second name in the pool's
// folder. It is used again when that is its only name. When all have a program, the one that ran
// longest ago gets a plain copy back.
#pragma once
#include <linux/stat.h>

#include "base/syscall.h"
#include "generated/pool.h"

// A pool serves one file system. It has further files for programs that the command may not change.
enum { MOST_POOLS = 4, GUARDED_FILES = 4, POOL_FILES = POOL_SIZE + GUARDED_FILES };
enum { MOST_POOL_DESCRIPTORS = MOST_POOLS * (POOL_FILES + 2) };

// In the launcher, while the command's ruleset is open. Where no file can be made there is no pool.
void make_pools(long ruleset);

// Stores the descriptors that the supervisor must keep, and returns their number.
size_t list_pool_descriptors(long kept[static MOST_POOL_DESCRIPTORS]);

// In the supervisor, at its start and at its end.
void remove_stale_pools(void);
void remove_pools(void);

// Whether this is one of the pools' files. If so, it counts as used now, by the name of `pinned`.
bool touch_pool_file(long pinned, const struct statx *status);

// Puts a copy that the layer lets be read in the place of `name` in the pinned `folder`. `program`
// is that file, open for reading. `is_guarded` says that the command may not change it.
long replace_with_pool_file(long folder, const char *name, long program, bool is_guarded);

// If this is one of the pools' files, its program gets a plain copy back, and this returns true.
// With a further name that we do not know, the file could never be used again.
bool release_pool_file(long pinned, const struct statx *status);

// For a program without a name. Returns such a copy, open for reading.
long open_pool_copy(long program);
