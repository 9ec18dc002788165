#include "tracer/attach.h"

#include <linux/fcntl.h>
#include <linux/prctl.h>
#include <linux/wait.h>

#include "base/linux.h"
#include "base/message.h"
#include "base/process.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "generated/trace.h"
#include "plan/step.h"
#include "tracer/tracer.h"

enum { BLOCK_SIGNALS = 0 };

// Only the planner reads options. A false alarm here costs one fork.
static bool may_ask_for_tracing(const char *word) {
  if (same_text(word, "--learn")) return true;
  if (*word++ != '-') return false;
  while ((*word | 0x20) >= 'a' && (*word | 0x20) <= 'z' && *word != 'D') word++;
  return *word == 'D';
}

static bool adopts_orphans(void) {
  int is_subreaper = 0;
  sys(__NR_prctl, PR_GET_CHILD_SUBREAPER, &is_subreaper);
  return is_subreaper || sys(__NR_getpid) == 1;
}

// A pipe that stayed open here would keep its reader waiting after the command has closed it.
static void close_from(int first) {
  enum { OLD_LIMIT = 1024 };
  if (sys(NR_CLOSE_RANGE, first, ~0u))
    for (int file = first; file < OLD_LIMIT; file++) sys(__NR_close, file);
}

static void stand_apart(void) {
  sys(__NR_rt_sigprocmask, BLOCK_SIGNALS, &(uint64_t){~0ull}, NULL, sizeof(uint64_t));
  sys(__NR_setsid);
  sys(__NR_chdir, "/");
}

long fork_planner(char **argv) {
  while (*argv && !may_ask_for_tracing(*argv)) argv++;
  // An exec gives a process its exit signal back, so the planner cannot be such a child itself.
  long go_between = sys(__NR_clone, *argv && adopts_orphans() ? 0 : CHILD_SIGNAL);
  if (go_between || !*argv) return go_between;
  long planner = sys(__NR_clone, CHILD_SIGNAL);
  if (planner < 0) die("cannot start Node.js to read the options", NULL, planner);
  if (planner == 0) {
    sys(__NR_setsid);
    return 0;
  }
  stand_apart();
  close_from(0);
  leave(reap(planner));
}

static void send_word(long socket, long word) { sys(__NR_write, socket, &word, sizeof word); }

static long receive_word(long socket) {
  long word = -ESRCH;
  while (sys(__NR_read, socket, &word, sizeof word) == -EINTR) continue;
  return word;
}

static long close_all_but(long channel) {
  enum { KEPT = 3 };
  if (channel != KEPT) sys(__NR_dup3, channel, KEPT);
  sys(__NR_close, 0);
  sys(__NR_close, 1);
  close_from(KEPT + 1);
  return KEPT;
}

static _Noreturn void become_tracer(long command, struct step *trace, long channel, long socket) {
  stand_apart();
  sys(__NR_prctl, PR_SET_NAME, "ppriv-tracer");
  sys(__NR_prctl, PR_SET_DUMPABLE, 0);
  send_word(socket, sys(__NR_getpid));
  long error = receive_word(socket);
  if (!error) error = seize(command, trace);
  send_word(socket, error);
  if (error) leave(0);
  follow(trace, close_all_but(channel));
}

static long be_traced(struct step *trace, long channel) {
  int sockets[2] = {-1, -1};
  long command = sys(__NR_getpid);
  long error = sys(__NR_socketpair, UNIX_FAMILY, STREAM_TYPE | O_CLOEXEC, 0, sockets);
  bool is_adopter = adopts_orphans();
  long middle = error ? error : sys(__NR_clone, 0);
  if (middle < 0) return middle;
  if (middle == 0) {
    sys(__NR_close, sockets[0]);
    long tracer = is_adopter ? 0 : sys(__NR_clone, CHILD_SIGNAL);
    if (tracer == 0) become_tracer(command, trace, channel, sockets[1]);
    if (tracer < 0) send_word(sockets[1], tracer);
    leave(0);
  }
  sys(__NR_close, sockets[1]);
  if (!is_adopter) sys(__NR_wait4, middle, NULL, __WALL);
  long tracer = receive_word(sockets[0]);
  if (tracer < 0) return tracer;
  // Under Yama a process must invite a tracer that is not its ancestor.
  sys(__NR_prctl, PR_SET_PTRACER, tracer);
  send_word(sockets[0], 0);
  error = receive_word(sockets[0]);
  sys(__NR_close, sockets[0]);
  return error;
}

bool start_tracing(struct plan plan, long channel, long go_between) {
  struct step *trace = plan_is_sound(plan) ? next_step(plan, NULL) : NULL;
  if (!trace || trace->op != OP_TRACE) return false;
  if (trace->length != WATCH_COUNT * sizeof(struct watch)) die("the plan is damaged", NULL, 0);
  if (!adopts_orphans()) sys(__NR_kill, go_between, KILL_SIGNAL), reap(go_between);
  // A refusal of the command's own exec is reported under this name.
  sys(__NR_prctl, PR_SET_NAME, "ppriv");
  long error = be_traced(trace, channel);
  if (!error) return true;
  complain("cannot trace the command", NULL, error);
  if (error != -EAGAIN && error != -ENOMEM && error != -EMFILE)
    complain(
        "tracing is forbidden here: by a debugger or another -D or --learn that is attached "
        "already, "
        "by a container's filter, or by kernel.yama.ptrace_scope",
        NULL, 0);
  die("the command was not run", NULL, 0);
}
