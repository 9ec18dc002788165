// The process that the shell started. Node runs as its child and sends a plan back, so this process
// reaches its exec with the shell's descriptors, signals, limits and environment untouched.
#pragma once
#include "launcher/planner.h"

// Has a planner make the plan, and launches the command among the invocation's words.
_Noreturn void plan_and_launch(struct invocation invocation);
