// A plan is a list of steps, made by src/kernel/encode.ts. Nothing here decides what goes into one.
// src/kernel/layouts/plan.ts describes each kind of step.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

struct plan {
  char *bytes;  // aligned to 8
  size_t size;
};

// A ruleset is built once, and a filter reaches all threads from one.
enum role {
  ALONE,     // the only thread: does everything
  REHEARSE,  // a thread that is thrown away: builds the ruleset, and filters itself alone
  LEAD,      // uses that ruleset, and filters all threads
  FOLLOW,    // uses that ruleset
};

struct stat;

// What the steps of one run share.
struct run {
  enum role role;
  long ruleset, listener, tmp;
  // Carries out the steps that are for the launcher only.
  long (*run_other)(struct plan plan, struct step *step, struct run *run);
  // Is told of each file that the ruleset has been given.
  void (*on_grant)(const char *path, const struct stat *status, uint64_t rights);
  uint64_t planned_at;
  bool knows_all_denied, has_secret;
  uint32_t secret[6];
  const char *label, *path;  // of the step that failed
};

#define NEW_RUN(as) \
  ((struct run){.role = (as), .ruleset = -1, .listener = -1, .tmp = -1, .label = "apply the plan"})

// The arguments of an OP_CALL before those of the system call, and the words in a `struct state`.
enum { CALL_HEAD = 3, STATE_WORDS = sizeof(struct state) / 8 };
// Whether that argument of an OP_CALL is an offset into the step's data.
bool points_into_data(const struct step *call, int index);

// Checks every size and offset. All other functions take only a plan that has passed.
bool plan_is_sound(struct plan plan);

// The step after `step`, the first after NULL, and NULL at the end.
struct step *next_step(struct plan plan, struct step *step);
char *step_data(struct step *step);
