// Where attributes may change: in what Landlock or the broker lets be written.
#pragma once
#include <linux/stat.h>

#include "supervisor/call.h"

// `only_touches` is for a call that sets the times to now.
// `name` is the one that the kernel tells, or NULL if it tells none.
bool may_change(const struct call *call, long file, const struct statx *status, char *name,
                bool only_touches);
