// The command is not known when a plan is compiled. This finds what src/report/startable.ts would
// find that it needs, and leaves it to that code to say what is lacking.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

// Whether the rules surely grant all that the command needs in order to start, so that there is
// nothing to say.
bool is_startable(struct step *fact, const char *command, char **envp);
