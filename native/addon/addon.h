// What the parts of the addon share.
#pragma once
#define _GNU_SOURCE
#include <pthread.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "plan/credentials.h"
#include "plan/run.h"

// What stays in effect because of one slot's open brackets. Owner 0 stands for "outside any
// bracket".
struct hold {
  uint64_t owner, capabilities, gate_bits;
};

// One for the process, however many Workers and copies of the package load the addon.
// Fields may be added at the end. Any other change of this layout, or of the memo's, needs a new
// name for the symbol.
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
  _Atomic uint32_t forks;  // only the first release reads this
  // The child's plan for when no bracket is open. The first release does not write it, so it names
  // its memo.
  struct {
    char *memo;
    struct plan plan;
    bool traps_exec;
  } unbracketed;
};
extern struct shared ppriv_shared_1 __attribute__((visibility("default")));
#define shared ppriv_shared_1

// A plan of one step, which keeps these capabilities in effect and adds those.
struct effective_step {
  uint64_t word[7];
};
#define EFFECTIVE_STEP(keep, add)                      \
  {                                                    \
    { OP_CAPS | 5 << 16, ~0ul, keep, add, ~0ul, 0, 0 } \
  }
#define PLAN_OF(step) ((struct plan){(char *)&(step), sizeof(step)})

enum change {
  LASTING,    // more than Effective. It has been rehearsed, and must reach every thread
  EFFECTIVE,  // one step, which can be undone
  CLOSING,    // the end of a bracket that TypeScript did not close, which is never refused
};

// addon.c
// Ends the process if there is no memory. A NUL follows the copy.
struct plan copy_of(struct plan bytes);
// Whether the ids or capabilities have changed since this thread took the lock and read them.
bool is_stale(const struct state *now, bool with_groups);

// threads.c
_Noreturn void end_half_done(const char *what, const char *subject, long error);
// Runs the plan on all of libc's threads. An error means that nothing changed; a later one ends the
// process.
long run_everywhere(struct plan plan, struct run *run, enum change kind);

// census.c
// When the process started, in microseconds of the monotonic clock.
extern uint64_t started_us;
// Before a change: minus an error if some thread would not take it, with the reason in `run`.
long check_threads(struct run *run, enum change kind);
// After a change: whether it may have missed a thread that has started lately.
bool missed_a_thread(enum change kind);

// rehearsal.c
// Runs the plan on a thread that is then thrown away.
long rehearse(struct plan plan, struct run *run);
// The same in a child process, for what no thread may do.
long rehearse_apart(struct plan plan, struct run *run);

// brackets.c
// One thread's brackets that hold the same privileges. The memory is a Uint32Array's.
struct slot {
  uint32_t owner, count;
};
// Counts the bracket that this thread is opening.
void join_slot(struct slot *slot);
// Set when a change on this thread has missed another, until TypeScript has said so.
extern _Thread_local bool has_missed;

// gate.c
// Starts the thread that will answer for the gate. It keeps a copy of both arguments.
long start_gate(struct plan judge, struct plan free_paths);
void open_gate(long listener);
// Writes the first and last address of each piece of libc's code, and returns how many numbers that
// is.
size_t find_libc(uint64_t *bounds, size_t most);

// children.c
long watch_forks(void);
// How often this thread has run the fork handlers, counted from the first call.
uint32_t count_forks(void);
// It keeps a copy.
void set_child_plan(struct plan plan, bool traps_exec);
