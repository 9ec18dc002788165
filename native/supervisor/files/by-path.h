// Without pidfd_getfd, a caller's descriptor is ours only with O_PATH, which fchmod and its like
// refuse. Each has a twin that takes the descriptor's path in /proc.
#pragma once
#include "supervisor/call.h"

// Makes an attribute call that was on a descriptor. `arg` points only to memory of ours. It must
// come while we act as the caller.
long change_by_path(const struct call *call, const uint64_t *arg, long pinned);
