// Keeps from the command the inherited descriptors that would get around its rules.
#pragma once
#include "base/syscall.h"

// Calls `visit` with each descriptor that the command would get.
long list_inherited(void (*visit)(int file, void *context), void *context);

// Closes `other`. If it cannot take the place of `file`, that is closed too.
void put_in_place(long other, int file);

// Puts a dead socket in its place, and says `why` and its number.
void withhold(int file, const char *why);

// Replaces each inherited socket that sends to any address without a connect. `kinds` are LOOSE_*
// bits.
long disarm_inherited(unsigned kinds);
