// Waiting for a child.
#pragma once
#include "base/syscall.h"

// Waits for a child, and returns its exit status as a shell shows it.
int reap(long child);
