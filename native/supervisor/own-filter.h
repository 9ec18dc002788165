// The seccomp filter of the supervisor itself. src/kernel/layouts/supervisor-calls.ts lists the
// calls.
#pragma once
#include "base/syscall.h"

// Call it once the supervisor is set up, and before the command runs.
long enter_own_filter(void);
