// Runs the steps of a plan, in the launcher and in the addon.
#pragma once
#include "plan/step.h"

// Returns 0, or minus the error of the first step that failed. Safe in a signal handler.
long run_plan(struct plan plan, struct run *run);
