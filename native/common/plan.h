// A plan is a list of steps, made by src/kernel/encode.ts. Nothing here decides what goes into one.
#pragma once
#include "bare.h"

enum op {
  OP_LABEL,    // data: what the next steps are for, should one fail
  OP_CALL,     // number, expected result, bits of the arguments that are offsets into data, arguments
  OP_CAPS,     // masks: keep in permitted; keep in, add to effective; keep in, add to inheritable
  OP_RULESET,  // the file rights, network rights and scopes that a Landlock layer handles
  OP_PATH,     // rights of a folder (16 bits), of a file (16 bits), PATH_* flags; data: the path
  OP_PORTS,    // rights, first port, last port
  OP_ENTER,    // enters the layer
  OP_FILTER,   // seccomp flags, whether it holds placeholders for the secret; data: the program
  OP_VERIFY,   // the `struct state` that the thread must have now, then the bits of it that count
  OP_SETENV,   // launcher only. data: NAME=value
  OP_EXEC,     // launcher only. how many arguments stand before the command; data: a hint for EACCES
  OP_TRACE,    // front only, and first. whether every call stops; data: see tracer.h
  // What denials rest on. A file as it was seen is its device (32 bits) and count of names, then its inode.
  OP_PLANNED,    // when the plan was made, in nanoseconds; whether every denied file has an OP_PLACE
  OP_PLACE,      // whether the file must still be there, the file; data: a path that may have gained no link
  OP_LINK,       // data: a symbolic link, NUL, its target
  OP_MOUNTS,     // data, parted by NULs: "!DEVICE PATH" is shown by no mount but each "=DEVICE ROOT POINT"
  OP_SEEN_PATH,  // as OP_PATH, then the file. Grants another file there only if that cannot be a denied one
  OP_KEEPENV,    // launcher only. data, parted by NULs: the first "!PATTERN" or "=PATTERN" to match hides or keeps
  // Launcher only. See native/supervisor/launch.h.
  OP_TABLE,      // its number; data: a table for the supervisor
  OP_TMP,        // the owner's uid and gid, or -1; data: where to make the folder
  OP_SUPERVISE,  // whether there is a listener, the kinds of inherited socket to disarm, the size of the first part of the
                 // data: steps for supervisor and command, then steps for the supervisor. Later steps are the command's
  OP_HAND_OVER,  // gives the supervisor the last filter's listener
  OP_MASK,       // data: see covers.h
  OP_COUNT
};
enum { PATH_FOLLOW = 1, PATH_OPTIONAL = 2, PATH_KEEP = 4, PATH_OF_TMP = 8 };
// An expected result that both 0 and EPERM meet.
#define ZERO_IF_PERMITTED 0x7fffffff
#define SECRET_PLACEHOLDER 0x5ec2e701u

// Then `count` arguments, `length` bytes of data, and NULs (at least one) up to a multiple of 8.
struct step {
  uint16_t op, count;
  uint32_t length;
  uint64_t arg[];
};

struct plan {
  char *bytes;  // aligned to 8
  size_t size;
};

// The credentials of one thread.
struct state {
  uint64_t uid[3], gid[3], effective, permitted, inheritable;
  uint64_t bounding, ambient, securebits, no_new_privs;
};

// A ruleset is built once, and a filter reaches all threads from one.
enum role {
  ALONE,     // the only thread: does everything
  REHEARSE,  // a thread that is thrown away: builds the ruleset, and filters itself alone
  LEAD,      // uses that ruleset, and filters all threads
  FOLLOW,    // uses that ruleset
};

struct stat;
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
#define NEW_RUN(as) ((struct run){.role = (as), .ruleset = -1, .listener = -1, .tmp = -1, .label = "apply the plan"})

// The other functions take only a plan that passed this.
bool plan_is_sound(struct plan plan);
// The step after `step`, the first after NULL, and NULL at the end.
struct step *next_step(struct plan plan, struct step *step);
char *step_data(struct step *step);
// Returns 0, or minus the error of the first step that failed. Safe in a signal handler.
long run_plan(struct plan plan, struct run *run);
// Reads as far as `inheritable`, or all of it.
long read_state(struct state *state, bool all);
long write_capabilities(uint64_t effective, uint64_t permitted, uint64_t inheritable);
