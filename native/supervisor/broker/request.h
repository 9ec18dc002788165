// One call on files, with our own copy of each argument.
#pragma once
#include "generated/broker.h"
#include "supervisor/broker/place.h"

// Not an error number: the files have changed under the call, which is to be taken from the start.
// With TRY_LATER it would have blocked.
enum { TRY_AGAIN = -5200, TRY_LATER = -5201 };

// The kernel's own answer to a signal: it starts the call again, or makes EINTR of it, as the
// handler asks.
enum { RESTART_OR_EINTR = -512 };

struct request {
  const struct call *call;
  // Never ACTION_OPEN_HOW, which is read as ACTION_OPEN.
  enum action_kind action;
  uint32_t flags, mode;
  uint64_t value;
  // `from` is for a link or a rename. For a symbolic link, `from_path` has its text.
  struct given_path path, from_path;
  struct place place, from;
};

// Returns 0, NOT_MINE for a call that is not in the table, or CONTINUE if an argument cannot be
// read or is one that the kernel must judge.
long read_request(const struct call *call, struct request *request);
