// Descriptors from before the masks lead to the old mounts, and by /proc/self/fd to all that the
// masks hide.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

// `step` is an OP_MASK that has run.
long renew_descriptors(struct step *step);
