// Checks that the files and mounts which a plan's denials rest on are still as the planner saw
// them.
#pragma once
#include <asm/stat.h>

#include "generated/plan.h"
#include "plan/step.h"

// Each returns 0, -ESTALE, or minus the error that kept it from looking.
long check_place(struct step *step, struct run *run);
long check_link(struct step *step, struct run *run);
long check_mounts(struct step *step);

// Whether `file`, which an OP_SEEN_PATH has opened, can be nothing that was denied.
long check_grant(struct plan plan, struct step *step, long file, const struct stat *status,
                 const struct run *run);
