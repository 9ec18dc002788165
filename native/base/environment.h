// Lists of environment variables.
#pragma once
#include "base/syscall.h"

// Compares two entries up to the "=" or the end.
bool same_name(const char *a, const char *b);

// The value of a variable, or NULL. `name` ends in "=".
const char *variable(char **envp, const char *name);

// A new list in which NAME=value replaces that name's entries, or NAME alone removes them.
char **with_variable(char **envp, char *entry);
