// The tables that the plan has for the supervisor. src/kernel/layouts describes them.
#pragma once
#include "plan/step.h"

// Aligned to 8, and followed by a NUL. `bytes` is NULL if the plan has no such table.
struct table {
  const char *bytes;
  size_t size;
};

struct table find_table(unsigned id);
void use_tables(struct plan plan);
