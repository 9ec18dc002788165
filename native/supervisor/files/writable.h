// Where attributes may change: in the files and trees that Landlock was told may be written.
#pragma once
#include <asm/stat.h>
#include <linux/stat.h>

#include "supervisor/call.h"

// Is told of each file that the command's ruleset is given.
void remember_grant(const char *path, const struct stat *status, uint64_t rights);

// `only_touches` is for a call that sets the times to now.
bool may_change(const struct call *call, long file, const struct statx *status, bool only_touches);
