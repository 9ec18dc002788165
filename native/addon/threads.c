// Capabilities, ids and Landlock belong to each thread, so a plan must run on all of them.
//
// glibc has the same problem with setuid, and solves it by sending signal 33, which no thread can block,
// to each thread on its list, under the lock that threads need to start. We put our handler before
// its own and ask for a change of nothing. That misses no thread that is starting.
//
// The program's own setuid sends the same signal, and glibc aborts if that call succeeds on one thread and
// fails on another. So it must meet our change on every thread or on none: a change starts only while no
// thread has made such a call, and from then on each thread takes the change before it makes one.
#include "threads.h"

#include <linux/futex.h>
#include <signal.h>
#include <unistd.h>

enum { SETXID_SIGNAL = 33, PATIENCE_MS = 5000, YIELDS = 20, NO_SUCH_TID = 0x7fffffff };

// STIRRED: a broadcast that is not ours may be under way. LEADING: the first thread is taking the change, and
// the others wait. FOLLOWING: whoever gets the signal takes it.
enum { STIRRED = 1, LEADING = 2, FOLLOWING = 4 };
static _Atomic int phase = STIRRED, handlers_running;
static struct {
  struct plan plan;
  struct run run;
  long leader;
} job;
struct roll reached;
static struct roll answered;
static struct {
  void (*handler)(int, siginfo_t *, void *);
  unsigned long flags, restorer, mask;
} libc_action;

_Noreturn void end_half_done(const char *what, const char *subject, long error) {
  complain(what, subject, error);
  die("ending the process, which must not run on half restricted", NULL, 0);
}

bool has_ended(long tid) {
  long error = sys(__NR_tgkill, sys(__NR_getpid), tid, 0);
  // A filter may refuse the first call.
  return error == -ESRCH || (error && sys(__NR_sched_getscheduler, tid) == -ESRCH);
}

bool pause_within(long *waited_us, long most_ms) {
  if (*waited_us >= most_ms * 1000) return false;
  long pause_us = *waited_us < YIELDS ? 1 : *waited_us < 20000 ? *waited_us : 20000;
  if (pause_us == 1) sys(__NR_sched_yield);
  else sys(__NR_nanosleep, (&(struct timespec){0, pause_us * 1000}));
  *waited_us += pause_us;
  return true;
}

// The same signal with another code, which libc's handler ignores.
static long nudge(long tid) {
  return sys(__NR_rt_tgsigqueueinfo, sys(__NR_getpid), tid, SETXID_SIGNAL, (&(siginfo_t){.si_code = SI_QUEUE}));
}

long signal_error(struct run *run) {
  long error = sys(__NR_tgkill, sys(__NR_getpid), NO_SUCH_TID, SETXID_SIGNAL);
  if (error == -ESRCH) error = sys(__NR_tgkill, sys(__NR_getpid), sys(__NR_gettid), 0);
  if (error) run->label = "cannot signal the other threads, because tgkill is refused";
  else if (nudge(sys(__NR_gettid)) == -EAGAIN) {
    run->label = "cannot signal the other threads, because the limit on pending signals (ulimit -i) is used up";
    error = -EAGAIN;
  }
  return error;
}

// Brings the change to each known thread that libc has not signalled. Returns whether there was one.
static bool reach_the_rest(void) {
  bool was_needed = false;
  for (size_t index = 0; index < reached.count; index++) {
    long tid = reached.tid[index], error = -EAGAIN, waited_us = 0;
    while (!is_on(&answered, tid) && !has_ended(tid)) {
      was_needed = true;
      if (error) error = nudge(tid);
      if (!pause_within(&waited_us, PATIENCE_MS)) end_half_done("a thread did not take the change", NULL, error);
    }
  }
  return was_needed;
}

static void follow(bool is_from_libc) {
  long tid = sys(__NR_gettid);
  if (!is_on(&answered, tid)) {
    struct run run = job.run;
    long error = run_plan(job.plan, &run);
    if (error) end_half_done(run.label, "on another thread", error);
    enrol(&answered, tid);
  } else if (is_from_libc) {
    phase |= STIRRED;
    // The sender gets no signal from libc, and makes its own call as soon as we have answered.
    if (tid == job.leader && job.plan.size) reach_the_rest();
  }
}

static void on_signal(int number, siginfo_t *info, void *context) {
  bool is_from_libc = info->si_code == SI_TKILL;
  handlers_running++;
  int now = phase;
  while (!(now & FOLLOWING)) {
    if (now & LEADING) sys(__NR_futex, &phase, FUTEX_WAIT_PRIVATE, now), now = phase;
    else if (!is_from_libc || atomic_compare_exchange_strong(&phase, &now, STIRRED)) break;
  }
  if (now & FOLLOWING) follow(is_from_libc);
  handlers_running--;
  libc_action.handler(number, info, context);
}

static long install_handler(void) {
  static bool installed;
  if (installed) return 0;
  // libc's sigaction refuses this signal.
  long error = sys(__NR_rt_sigaction, SETXID_SIGNAL, NULL, &libc_action, 8);
  if (error || (uintptr_t)libc_action.handler <= (uintptr_t)SIG_IGN) return error ? error : -ENOSYS;
  __typeof__(libc_action) ours = libc_action;
  ours.handler = on_signal;
  error = sys(__NR_rt_sigaction, SETXID_SIGNAL, &ours, NULL, 8);
  installed = !error;
  return error;
}

static void set_job(struct plan plan, struct run run) {
  job.plan = plan;
  job.run = run;
  job.run.role = FOLLOW;
  job.leader = sys(__NR_gettid);
  clear(&answered);
  enrol(&answered, job.leader);
}

// Only the signals matter. glibc sends them whatever the call returns.
static void broadcast(void) {
  if (setresgid((gid_t)-1, (gid_t)-1, (gid_t)-1)) {}
}

static void end_job(void) {
  phase &= STIRRED;
  while (handlers_running) sys(__NR_sched_yield);
}

static void note_who_answered(void) {
  clear(&reached);
  for (size_t index = 0; index < answered.count; index++) enrol(&reached, answered.tid[index]);
}

long call_roll(void) {
  long error = install_handler();
  if (error) return error;
  set_job((struct plan){NULL, 0}, NEW_RUN(FOLLOW));
  // Broadcasts go one at a time, so once ours is over, so is any that began before it.
  phase = FOLLOWING;
  broadcast();
  end_job();
  // If no signal got through, those that answered before are still the ones to wait for.
  if (answered.count > 1 || !reached.count) note_who_answered();
  return 0;
}

static long mask_signal(int how) {
  return sys(__NR_rt_sigprocmask, how, &(uint64_t){1ul << (SETXID_SIGNAL - 1)}, NULL, 8);
}

// Until `phase` changes again, no other thread's ids do.
static long take_the_lead(void) {
  for (long error;;) {
    if ((error = mask_signal(SIG_BLOCK))) return error;
    if (atomic_compare_exchange_strong(&phase, &(int){0}, LEADING)) return 0;
    if ((error = mask_signal(SIG_UNBLOCK))) end_half_done("cannot unblock a signal", NULL, error);
    if ((error = call_roll())) return error;
  }
}

static void give_up_the_lead(int next_phase) {
  phase = next_phase;
  if (handlers_running) sys(__NR_futex, &phase, FUTEX_WAKE_PRIVATE, MOST_THREADS);
  long error = mask_signal(SIG_UNBLOCK);
  if (error) end_half_done("cannot unblock a signal", NULL, error);
}

long run_everywhere(struct plan plan, struct run *run, enum change kind) {
  struct state before;
  run->role = LEAD;
  run->label = "cannot reach every thread";
  long error = take_the_lead();
  if (error) return error;
  run->label = "cannot set the capabilities";
  if (kind != CLOSING && !(error = read_state(&before, false)) && is_stale(&before, kind == LASTING)) error = -ESTALE;
  if (!error && (error = run_plan(plan, run)) && kind != EFFECTIVE) end_half_done(run->label, NULL, error);
  if (!error && run->listener >= 0) open_gate(run->listener);
  set_job(plan, *run);
  give_up_the_lead(error ? 0 : FOLLOWING);
  if (error) return error;

  broadcast();
  if (kind == EFFECTIVE && answered.count == 1 && (error = signal_error(run))) {
    end_job();
    struct effective_step undo = EFFECTIVE_STEP(0, before.effective);
    if (run_plan(PLAN_OF(undo), run)) end_half_done(run->label, NULL, error);
    return error;
  }
  // A thread that has started since the last broadcast would be left out.
  if (reach_the_rest() && kind == LASTING && (error = signal_error(run))) end_half_done(run->label, NULL, error);
  end_job();
  note_who_answered();
  return 0;
}
