// A file made by `ppriv --compile` is this program followed by a plan and the facts that the plan rests on.
// src/compile/format.ts is the other half of this file.
#pragma once
#include "../common/plan.h"

// Returns only if this program is the plain launcher.
void run_if_compiled(char **argv, char **envp);
