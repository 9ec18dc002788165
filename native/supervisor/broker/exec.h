// Before the kernel starts a program, this sees that the floor lets it be read, and its interpreter
// and loader too. The call itself is always the kernel's, so the floor has the last word.
#pragma once
#include "supervisor/call.h"

// Handles execve and execveat. May return NOT_MINE.
long exec_call(const struct call *call);
