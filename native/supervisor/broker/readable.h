// What the command's Landlock layer lets it read. A wrong yes only has the layer refuse a call, and
// a wrong no only has the broker judge it, so no denial rests on `layer_lets_read`.
#pragma once
#include <asm/stat.h>

#include "base/syscall.h"

// Whether the layer is split for reading in the broker's trees, so that the broker opens files
// there.
bool brokers_reading(void);

// Whether it does not let all folders there be listed either.
bool brokers_listing(void);

// For each rule of the layer, as it is added.
void remember_readable(const char *path, const struct stat *status, uint64_t rights);

// Whether a rule's file is still at this path, or at a folder above it. The path has no links.
bool layer_lets_read(char *path);

// Whether a rule lies on this pinned folder or on one above it, wherever that has been moved since
// the launch. It is true where that cannot be told.
bool layer_may_read_in(long folder);
