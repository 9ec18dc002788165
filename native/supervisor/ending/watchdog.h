// The watchdog ends everything if the supervisor is killed. It has a session of its own, so a
// SIGKILL for ppriv's whole process group misses it.
// - With Landlock's signal scope (Linux 6.12), it is the command's sibling, in a layer that holds
//   only it, the command and the command's descendants. One kill(-1) reaches exactly those, and no
//   fork escapes it. So the supervisor has it send every signal that is meant for all.
// - Without the scope, it stands between parent and supervisor as a second subreaper.
#pragma once
#include "base/syscall.h"

struct watchdog {
  // The supervisor writes signal numbers there, and each is answered once it has been sent.
  long to_supervisor;
  // The supervisor's end of its channel. It tells when the parent has gone, and while it is open
  // the parent waits.
  long to_parent;
  long supervisor;
  // Whether the scope has been shown to hold.
  bool is_scoped;
};

_Noreturn void run_watchdog(struct watchdog watchdog);
