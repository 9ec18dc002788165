// Splits the launcher into three processes, which share a process group, so the terminal needs no
// help. Only the command execs.
// - The parent has ppriv's pid. It passes signals on, and stops and ends as the command does.
// - The supervisor is its child, and the ancestor that Yama asks for. It stays as long as any
//   process is under the filter.
// - The command is the supervisor's child.
// Where nothing may outlive the command, there is a fourth: see ending/watchdog.h.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

// Carries out the steps that set up the supervisor. Only the command returns from OP_SUPERVISE.
long run_supervisor_step(struct plan plan, struct step *step, struct run *run);

// The environment as the kernel shows it, which the parent and the supervisor wipe.
void remember_environment(char **envp);

// A child for the parent to reap, or 0.
void remember_child(long child);

// After a step has failed.
void abandon_launch(void);

// Just before the command's exec, and after it has failed.
void mark_command(bool is_starting);
