// Judges a change to a repository's settings. It makes no system calls, so that it can be fuzzed
// alone.
#pragma once
#include "supervisor/git/config-lines.h"

// True if all outside the `[branch "NAME"]` sections is the same, and each line inside them either
// says what the branch tracks or stood in such a section before. The latter is for `git branch -m`
// and `-c`, which carry a whole section over. Time grows with the size of the texts, and no faster.
bool changes_only_tracking(struct span before, struct span after);
