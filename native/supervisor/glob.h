// The globs of src/policy/patterns.ts. "*" stands for text within a name, a name "**" for any
// number of folders, and a backslash makes the next character an ordinary one.
#pragma once
#include "base/syscall.h"

// `path` is empty or starts with a slash. Returns the length of its longest start that ends with a
// whole name and fits the glob, or 0. At worst, the time is the product of the two lengths.
size_t glob_match_length(const char *glob, const char *path);

// Whether the same paths beneath each of the two would fit the glob. Each is as `path` above, or
// NULL for a folder beneath which nothing fits.
bool glob_is_alike_beneath(const char *glob, const char *a, const char *b);
