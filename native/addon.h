// What the parts of the addon share.
#pragma once
#define _GNU_SOURCE
#include <pthread.h>
#include <stdatomic.h>

#include "plan.h"

// What stays in effect because of one thread's open brackets. Owner 0 stands for "outside any bracket".
struct hold {
  uint64_t owner, capabilities, gate_bits;
};

// One for the process, however many Workers and copies of the package load the addon.
// A change of this layout, or of the memo's, needs a new name for the symbol.
struct shared {
  pthread_mutex_t lock;       // held from reading the state until it has been changed
  pthread_mutex_t fork_lock;  // keeps a fork from seeing half a change
  char *memo;                 // what TypeScript remembers; opaque here
  struct hold *holds;
  size_t hold_count;
  uint64_t last_owner;
  _Atomic uint32_t gate_off;  // one bit for each privilege that the gate now denies
  _Atomic int gate_listener;  // 0 until the gate is open, then the descriptor plus 1
  struct plan child_plan;     // runs in each forked child
  bool child_traps_exec, watches_forks;
  _Atomic uint32_t forks;
};
extern struct shared ppriv_shared_1 __attribute__((visibility("default")));
#define shared ppriv_shared_1

// threads.c
_Noreturn void end_half_done(const char *what, const char *subject, long error);
// Starts a thread that takes no signal of the program's. Returns 0 or minus the error.
long start_thread(pthread_t *thread, void *(*body)(void *), void *argument);
// Runs the plan on a thread that is then thrown away.
long rehearse(struct plan plan, struct run *run);
// Returns a thread that no plan would reach, or 0. Unless `thorough`, it trusts an unchanged count.
long find_unreachable_thread(bool thorough);
// Runs the plan on all threads but this one, or ends the process.
void run_on_other_threads(struct plan plan, const struct run *leader);

// gate.c
// Starts the thread that will answer for the gate. Both arguments are kept for good.
long start_gate(struct plan judge, struct plan free_paths);
void open_gate(long listener);
// Writes the first and last address of each piece of libc's code, and returns how many numbers that is.
size_t find_libc(uint64_t *bounds, size_t most);

// children.c
long watch_forks(void);
