// Reads and writes the calling thread's ids and capabilities.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

long read_capabilities(struct state *state);

// Reads as far as `inheritable`, or all of it.
long read_state(struct state *state, bool all);
long write_capabilities(uint64_t effective, uint64_t permitted, uint64_t inheritable);
