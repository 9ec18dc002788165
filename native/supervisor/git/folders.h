// Keeps links and special files out of git's folders. git follows a link when it writes
// COMMIT_EDITMSG and the like, so one would let the command choose what the user's git overwrites.
// Each function gives 0, or the error to answer with. Paths are real.
#pragma once
#include "supervisor/call.h"

bool is_in_git_folder(const char *path);

long check_symlink_for_git(const struct call *call, const char *path, const char *text);
long check_node_for_git(const struct call *call, const char *path, unsigned mode);

// For a rename or a hard link. `file` is what lies at `from`, pinned without following a link.
long check_arrival_for_git(const struct call *call, long file, const char *from, const char *to);
