// No mount can mask a path that does not exist. So if such a path must never come to exist, what
// appears there is moved aside.
#pragma once
#include "base/syscall.h"

// The parent looks that often, and once it has gone the supervisor does.
enum { UNWANTED_MILLISECONDS = 100 };

bool has_unwanted(void);
void set_unwanted_aside(bool is_last);
