// The supervisor's part of @no-leftovers and of a timeout.
#pragma once
#include "base/syscall.h"

// Waits until the watchdog is ready, and starts the clock. `watchdog` is the channel to it.
long start_ending(long command, long watchdog);

// Kills and reaps all that is left, after the command has ended. During a timeout's grace it does
// nothing, and must be called again. Returns whether it has seen to it that no child is left.
bool end_leftovers(void);

// In a box, `end_leftovers` spares what still runs, until one of the last two is called. It must
// then be called again whenever a child has ended.
bool spares_leftovers(void);
void spare_nothing(void);
void end_everything(void);

bool has_timed_out(void);
bool is_in_grace(void);
