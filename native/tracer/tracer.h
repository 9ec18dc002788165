// The tracer behind -D and --learn. It reports calls and results to the planner, which stays alive
// and says what they mean.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

// Returns 0, or minus the error.
long seize(long process, struct step *trace);
_Noreturn void follow(struct step *trace, long channel);
