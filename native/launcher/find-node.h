// Which Node makes the plan, and what it may know. It runs before the drop, with all of the
// caller's privileges.
#pragma once
#include "base/syscall.h"

// Copies the next folder of a list, and returns the rest of the list, or NULL after the last.
const char *next_folder(const char *list, char *folder);

// Each program called "node" that the project does not control, once, best first: on the PATH,
// npm's own, in the folder `beside`, the system's.
char **trusted_nodes(const char *beside, char **envp);

// One from those places that the project does control, or NULL.
char *projects_node(const char *beside, char **envp);
bool is_from_dependency(const char *node);

// Whether it looks like a version manager's stand-in, which picks a Node by files in the working
// folder.
bool is_shim(const char *node);

// What a Node or a version manager's shim needs in order to start. `trusted` leaves out the
// project's folders.
char **node_environment(char **envp, bool trusted);
