// The command replaces ppriv's process under tracing too, so its signals, terminal and exit status
// need no forwarding. The tracer and the planner become orphans in sessions of their own: the
// command has no children that it did not start, and Ctrl-C does not reach them. A container's
// first process would adopt the orphans, so there they hang on children without an exit signal,
// which wait() passes over.
#pragma once
#include "plan/step.h"

// Forks the planner's process, with a go-between above it if the options may ask for tracing.
long fork_planner(char **argv);

// If the plan begins with OP_TRACE, has this process traced, sees to the go-between, and returns
// true.
bool start_tracing(struct plan plan, long channel, long go_between);
