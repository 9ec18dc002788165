// Binds forked children to a plan that the process itself is not bound by.
#include "addon.h"

#include <signal.h>
#include <stdlib.h>
#include <ucontext.h>

#include "plan/exec.h"

#if defined(__x86_64__)
#define ARGUMENT(context, index) \
  (context)->uc_mcontext.gregs[(int[]){REG_RDI, REG_RSI, REG_RDX}[index]]
#define RESULT(context) (context)->uc_mcontext.gregs[REG_RAX]
#else
#define ARGUMENT(context, index) (context)->uc_mcontext.regs[index]
#define RESULT(context) (context)->uc_mcontext.regs[0]
#endif

static struct run child;

// libc cannot pass the secret for the child's one exec. So the filter traps libc's exec, and this
// makes it again with the secret, which the exec then wipes along with the handler.
static void on_trapped_exec(int number, siginfo_t *info, void *argument) {
  (void)number, (void)info;
  ucontext_t *context = argument;
  RESULT(context) = exec_file((char *)ARGUMENT(context, 0), (char **)ARGUMENT(context, 1),
                              (char **)ARGUMENT(context, 2), &child);
}

static void before_fork(void) {
  pthread_mutex_lock(&shared.fork_lock);
  shared.forks++;
}

static void in_parent(void) { pthread_mutex_unlock(&shared.fork_lock); }

static void in_child(void) {
  shared.fork_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  // Its own copy would keep the child waiting for an answer after the parent has gone.
  if (shared.gate_listener) sys(__NR_close, shared.gate_listener - 1);
  shared.gate_listener = 0;
  if (shared.child_traps_exec)
    sigaction(
        SIGSYS,
        &(struct sigaction){.sa_sigaction = on_trapped_exec, .sa_flags = SA_SIGINFO | SA_NODEFER},
        NULL);
  child = NEW_RUN(ALONE);
  long error = run_plan(shared.child_plan, &child);
  if (error) die(child.label, "in a child, which therefore does not start", error);
  if (child.ruleset >= 0) sys(__NR_close, child.ruleset);
  shared.child_plan.size = 0;
  shared.child_traps_exec = false;
}

void set_child_plan(struct plan plan, bool traps_exec) {
  free(shared.child_plan.bytes);
  shared.child_plan = copy_of(plan);
  shared.child_traps_exec = traps_exec;
}

// Another thread's fork says nothing of how this one has started a child.
static _Thread_local uint32_t own_forks;

static void note_fork(void) { own_forks++; }

uint32_t count_forks(void) {
  static bool is_counting;
  is_counting = is_counting || !pthread_atfork(note_fork, NULL, NULL);
  return own_forks;
}

long watch_forks(void) {
  long error = shared.watches_forks ? 0 : -pthread_atfork(before_fork, in_parent, in_child);
  shared.watches_forks = !error;
  return error;
}
