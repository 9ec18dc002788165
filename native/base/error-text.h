// The words for Linux's error numbers.
#pragma once
#include "base/syscall.h"

// Takes minus the number. NULL for one that Linux does not have.
const char *error_text(long error);
