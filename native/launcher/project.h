// Which paths the project or the working folder controls. docs/install.md has the rule in words.
#pragma once
#include "base/syscall.h"

// Call this first, in the caller's working folder.
void find_project(char **envp);

// Whether the way to a path is relative, or leads through the project or a node_modules, by links
// too.
bool is_controlled(const char *path);

// The same, but the dependencies of other projects do not count.
bool leads_through_project(const char *path);

// The path from the root; as it is, if the working folder has no name.
char *absolute_path(const char *path);
