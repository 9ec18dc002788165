// The supervisor is handed the calls that a filter cannot judge, and makes them on the command's
// behalf. This gives each call to its handler. There is one thread, which must never block, and no
// libc. Functions that return `long` give minus the error on failure.
#pragma once
#include "base/syscall.h"

// Takes the next call, and has it answered.
void serve_call(void);
