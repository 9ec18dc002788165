// A command of sandbox() has a launcher and a supervisor of its own. This is what ties them to the
// other commands of its box: see src/kernel/layouts/sandbox.ts.
#pragma once
#include "base/syscall.h"
#include "generated/sandbox.h"

// NULL for any other launch.
extern const struct box *box;

// The file in which the box's servers are listed, or -1.
extern long box_record;

// In the launcher, once it has its channel. From then on, complaints go there and not to stderr.
long join_box(void);

bool asks_about_hosts(void);
