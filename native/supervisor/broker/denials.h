// What the policy's denials say of the paths in the broker's trees. Those trees are granted for
// reading and writing, so only a denial stands in the way. Each path is real.
#pragma once
#include "supervisor/matcher.h"

// A name that no denial is about. It stands for a file that has none, or whose name does not count.
#define UNNAMED "\x01"

// After `start_trees`.
void start_denials(void);

// `is_allowed` is unset, since no grant is looked at.
struct decision find_denial(enum access_kind access, const char *name);

// The first entry that would treat the contents of a folder differently if it went from one path to
// the other. `is_denied` says whether there is one.
struct decision find_difference(const char *from, const char *to);

// The same, if a denial lies beneath this name and not beneath just any name beside it. A file or a
// link in that place could lead to a stand-in for the denied path.
struct decision find_denial_beneath(const char *name);

// The path of UNNAMED in the folder of `name`, which is not the root.
void unnamed_beside(const char *name, char *to);
