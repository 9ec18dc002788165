// The last thing that the launcher does, however it came by its plan.
#pragma once
#include "plan/step.h"

// Runs the plan, and becomes the command in `argv`. A child that is `ending`, unless 0, is reaped
// in between. With `planners_socket`, which is otherwise -1, it is reaped only after the command.
_Noreturn void launch(struct plan plan, char **argv, char **envp, long ending,
                      long planners_socket);
