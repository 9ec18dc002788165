// What threads.c, census.c and rehearsal.c share. All of it needs the addon's lock.
#pragma once
#include "addon.h"

enum { MOST_THREADS = 1 << 16 };

// A list of threads, to which signal handlers may add side by side.
struct roll {
  _Atomic size_t count;
  _Atomic int tid[MOST_THREADS];
};

static inline bool is_on(struct roll *roll, long tid) {
  for (size_t index = 0; index < roll->count && index < MOST_THREADS; index++)
    if (roll->tid[index] == tid) return true;
  return false;
}

static inline void enrol(struct roll *roll, long tid) {
  size_t index = roll->count++;
  if (index >= MOST_THREADS) end_half_done("there are too many threads", NULL, 0);
  roll->tid[index] = (int)tid;
}

static inline void clear(struct roll *roll) {
  while (roll->count) roll->tid[--roll->count] = 0;
}

// threads.c
// The threads that answered the last broadcast.
extern struct roll reached;
// A broadcast that changes nothing. Returns 0 or minus the error.
long call_roll(void);
// Minus the error with which libc's signals now fail, or 0. libc takes any such error for a thread that has ended.
long signal_error(struct run *run);
bool has_ended(long tid);
// Lets other threads run. False once `most_ms` have gone by in such pauses; `waited_us` starts at 0.
bool pause_within(long *waited_us, long most_ms);

// rehearsal.c
// The id that the kernel gave out last, or minus the error.
long newest_tid(void);
