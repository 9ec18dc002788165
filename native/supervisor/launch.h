// A launch that leaves two processes behind. Each is a fork of the launcher, and neither execs.
//   the parent       has ppriv's pid. It passes signals on, and stops and ends as the command does.
//   the supervisor   is its child, and the ancestor that Yama asks for. It stays as long as any process is under the filter.
//   the command      is the supervisor's child. All three share a process group, so the terminal needs no help.
#pragma once
#include "../common/plan.h"

// Carries out the steps that are for the launcher only. Only the command returns from OP_SUPERVISE.
long run_launch_step(struct plan plan, struct step *step, struct run *run);
// The environment as the kernel shows it, which those two wipe; and a child for the parent to reap, or 0.
void remember_environment(char **envp);
void remember_child(long child);
// After a step has failed.
void abandon_launch(void);
// Just before the command's exec, and after it has failed.
void mark_command(bool is_starting);
// "TMPDIR=...", or NULL.
char *tmp_variable(void);
