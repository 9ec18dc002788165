// Enforces denials by mounts, in a mount namespace of the process's own.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

// The entry after `entry`, the first after NULL, and NULL at the end.
const char *next_mask(struct step *step, const char *entry);

// Whether a path lies in one of the masks. Those that hide only names count with `or_unlisted`.
bool is_masked(struct step *step, const char *path, bool or_unlisted);
long apply_masks(struct step *step, struct run *run);
