// Starts the Node that reads the options and makes a plan. Nothing of the caller's is on its
// command line, and next to nothing in its environment: it gets both as data. src/cli/invocation.ts
// is the other half.
#pragma once
#include "base/syscall.h"

struct invocation {
  const char *script;  // what Node runs
  const char *beside;  // a folder that may hold Node
  char **words, **envp;
};

struct planner {
  long pid, channel;
};

// Returns once a child has taken the invocation. Call it, or the next one, only once.
struct planner start_planner(struct invocation invocation);

// For a process that may not fork. The planner has nobody to send a plan to.
_Noreturn void become_planner(struct invocation invocation);

// False if the planner hangs up first.
bool receive(long channel, void *to, size_t size);
