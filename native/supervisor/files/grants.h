// The files and folders that the command's Landlock layer lets be written. Like Landlock this goes
// by inodes, so a grant follows its file to a new name.
#pragma once
#include <asm/stat.h>
#include <linux/stat.h>

#include "base/syscall.h"

// Is told of each file that the command's ruleset is given.
void remember_grant(const char *path, const struct stat *status, uint64_t rights);

// The path that the file had at the launch, or NULL if it has no grant of its own.
const char *granted_as(const struct statx *status);

// The same for the outermost granted folder above a real path. `rest` becomes what follows that
// folder in `name`.
const char *find_granted_tree(char *name, const char **rest);
