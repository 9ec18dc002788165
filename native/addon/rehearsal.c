// Threads that are thrown away. libc must not know them: it would pass the program's setuid on to one whose
// ids differ, and abort at the different answer. So they take no signal, and call nothing in libc.
#include "threads.h"

#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>

enum { STACK_SIZE = 32 << 10, PATIENCE_MS = 5000 };

enum { AS_THREAD = CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM, AS_PROCESS = CLONE_VFORK };

// Returns, once `body` has, the thread's id or minus the error.
static long run_aside(int (*body)(void *), void *argument, int flags) {
  _Alignas(16) char stack[STACK_SIZE];
  _Atomic int is_running = 1;
  uint64_t mask;
  long error = sys(__NR_rt_sigprocmask, SIG_SETMASK, &(uint64_t){~0ul}, &mask, 8);
  if (error) return error;
  long tid = clone(body, stack + sizeof stack, flags | CLONE_VM | CLONE_CHILD_CLEARTID, argument, NULL, NULL, &is_running);
  if (tid < 0) tid = -errno;
  error = sys(__NR_rt_sigprocmask, SIG_SETMASK, &mask, NULL, 8);
  if (error) die("cannot unblock signals", NULL, error);
  while (tid > 0 && is_running) sys(__NR_futex, &is_running, FUTEX_WAIT, 1);
  return tid;
}

static int do_nothing(void *unused) { return unused != NULL; }

long newest_tid(void) { return run_aside(do_nothing, NULL, AS_THREAD); }

struct rehearsal {
  struct plan plan;
  struct run *run;
  long error;
};

static int run_rehearsal(void *argument) {
  struct rehearsal *rehearsal = argument;
  rehearsal->error = run_plan(rehearsal->plan, rehearsal->run);
  if (rehearsal->run->listener >= 0) sys(__NR_close, rehearsal->run->listener);
  rehearsal->run->listener = -1;
  return 0;
}

long rehearse(struct plan plan, struct run *run) {
  struct rehearsal rehearsal = {plan, run, 0};
  // A change of ids resets this flag for the whole process. It is the only trace that the thread leaves.
  long dumpable = sys(__NR_prctl, PR_GET_DUMPABLE);
  run->label = "cannot start a thread to try the change on";
  long tid = run_aside(run_rehearsal, &rehearsal, AS_THREAD), waited_us = 0;
  if (tid < 0) return tid;
  // Until the kernel has forgotten the thread, its filter would keep ours from reaching all threads.
  while (!has_ended(tid) && pause_within(&waited_us, PATIENCE_MS)) continue;
  if (dumpable == 0 || dumpable == 1) sys(__NR_prctl, PR_SET_DUMPABLE, dumpable);
  return rehearsal.error;
}

// It ends without a signal, so the program's own handlers and waits never meet it.
long rehearse_apart(struct plan plan, struct run *run) {
  struct rehearsal rehearsal = {plan, run, -ECHILD};
  long child = run_aside(run_rehearsal, &rehearsal, AS_PROCESS);
  while (child > 0 && sys(__NR_wait4, child, NULL, __WALL) == -EINTR) continue;
  return child < 0 ? child : rehearsal.error;
}
