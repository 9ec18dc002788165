#pragma once
#include "../common/plan.h"
#include "planner.h"

enum { UNIX_FAMILY = 1, STREAM_TYPE = 1, KILL_SIGNAL = 9, CHILD_SIGNAL = 17 };

// Runs the plan, and becomes the command in `argv`. A child that is `ending`, unless 0, is reaped in between.
_Noreturn void launch(struct plan plan, char **argv, char **envp, long ending);
// Has a planner make the plan, and launches the command among the invocation's words.
_Noreturn void front(struct invocation invocation);
// Waits for a child, and returns its exit status as a shell shows it.
int reap(long child);

// The value of a variable, or NULL. `name` ends in "=".
const char *variable(char **envp, const char *name);
// A new list in which NAME=value replaces that name's entries, or NAME alone removes them.
char **with_variable(char **envp, char *entry);
// A shell drops, adds, rewrites and reorders variables, and resets the effective ids. The first of these
// prints, from a child of the shell, what undoes that; the second takes it from PPRIV_ENVIRON and does so.
_Noreturn void print_environment_recipe(const char *shell_pid, char **envp);
char **restore_environment(char **envp);

// uncovered.c. `step` is an OP_MASK that has run.
long renew_descriptors(struct step *step);

// keep-env.c
char **kept_variables(char **envp, struct step *step);
