// Waits for calls, descriptors and times, and gives each its turn.
#pragma once
#include "base/syscall.h"

// Put one first in a struct of your own. Zeroed but for `wake`, it waits for nothing.
struct waiter {
  // `events` are poll's, or 0 when the time is up.
  void (*wake)(struct waiter *waiter, unsigned events);
  long file;
  bool has_file;
  uint64_t deadline;
  struct waiter *next;
};

// Wakes it whenever `file` is ready. This replaces the file or events that it waited for.
long wait_for_file(struct waiter *waiter, long file, unsigned events);

// Wakes it once. This replaces its earlier time.
void wait_for_time(struct waiter *waiter, unsigned milliseconds);

// Ends both. It must come before the file is closed.
void stop_waiting(struct waiter *waiter);
uint64_t milliseconds_now(void);
long start_loop(void);

// Waits for something to do, and does it. `serve_call` runs when the listener has a call. The
// listener is closed once no process is under the filter.
void turn_loop(void (*serve_call)(void));
void close_idle_listener(void);
