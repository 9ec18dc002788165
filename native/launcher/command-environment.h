// Makes the command's environment from the caller's.
#pragma once
#include "plan/step.h"

// Applies each OP_SETENV and OP_KEEPENV in order. The folder of @tmp must have been made.
char **command_environment(struct plan plan, char **envp);
