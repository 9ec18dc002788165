// The supervisor between parent and command: signals go down, and what becomes of the command goes
// up.
#pragma once
#include "base/syscall.h"

long start_relay(long parent, long command, long channel);
_Noreturn void run_relay(void);
