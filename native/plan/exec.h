// Starts a program as a shell does. Each function returns only on failure, with minus the error.
#pragma once
#include "plan/step.h"

// The file is there, and its loader or the program in its "#!" line is not.
enum { NO_INTERPRETER = -ELIBACC };

#define DEFAULT_PATH "/usr/local/bin:/usr/bin:/bin"

// `run` holds the secret that the filter asks of the one exec that it allows, if it does.
long exec_file(const char *file, char **argv, char **envp, const struct run *run);

// Looks for argv[0] in `folders`, or in the environment's PATH if that is NULL.
long exec_search(const char *folders, char **argv, char **envp, const struct run *run);
