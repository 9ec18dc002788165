// Threads that make single calls for the supervisor, each inside Landlock layers of its own. The
// supervisor waits for each call, so no two threads ever run at once.
#pragma once
#include "base/syscall.h"

enum { WORKER_STACK_SIZE = 16384 };

struct worker {
  // Both are futexes. `thread` is 0 unless it runs.
  int thread, has_job;
  long (*job)(const long *arg);
  const long *arg;
  long result;
  _Alignas(16) char stack[WORKER_STACK_SIZE];
};

// The new thread has the layers of `parent`, or ours if that is NULL, and then enters `ruleset` as
// it is now. It keeps the credentials that it starts with.
long start_worker(struct worker *worker, struct worker *parent, long ruleset);
void stop_worker(struct worker *worker);

// `call` is a system call's number and five arguments.
long call_on_worker(struct worker *worker, const long call[static 6]);
