// Finds and kills the children of a subreaper. Each orphan becomes one, so that reaches every
// descendant in the end. A child keeps its pid until it is reaped, so no other process can be hit.
#pragma once
#include "base/syscall.h"

// Calls `visit` with each child that lives, and returns their number. Returns -ESRCH if there are
// children and /proc shows none.
long visit_children(void (*visit)(long child));

// Kills and reaps them all. Returns false if one is left that does not die. `first_session` is the
// one that ppriv was started in: it alone can hold other processes than descendants.
bool kill_descendants(long first_session);
