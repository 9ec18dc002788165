// Memory straight from the kernel. These processes are short-lived or reuse what they have, so
// nothing is freed.
#pragma once
#include "base/text.h"

// The texts one after another, in new memory.
#define join_new(...) join_new_parts(PARTS(__VA_ARGS__))
char *join_new_parts(const char *const *parts);

// Zeroed memory that is never freed.
void *reserve(size_t size);
