// The last thing that the launcher does, however it came by its plan.
#pragma once
#include "plan/step.h"

// Runs the plan, and becomes the command in `argv`. A child that is `ending`, unless 0, is reaped
// in between.
_Noreturn void launch(struct plan plan, char **argv, char **envp, long ending);
