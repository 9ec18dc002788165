// Gives the command the environment and the ids that ppriv was started with, not what the shell
// made of them.
#pragma once
#include "base/syscall.h"

// A shell drops, adds, rewrites and reorders variables, and resets the effective ids. The first of
// these prints, from a child of the shell, what undoes that; the second takes it from PPRIV_ENVIRON
// and does so.
_Noreturn void print_environment_recipe(const char *shell_pid, char **envp);
char **restore_environment(char **envp);
