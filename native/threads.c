// Capabilities, ids and Landlock belong to each thread, so a plan must run on all of them.
//
// glibc has the same problem with setuid, and solves it by sending signal 33, which no thread can block,
// to each thread on its list, under the lock that threads need to start. We put our handler before
// its own and ask for a change of nothing. That needs no /proc, and misses no thread that is starting.
#include "addon.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SETXID_SIGNAL = 33, MOST_THREADS = 1 << 16, PATIENCE_MS = 5000 };

struct roll {
  _Atomic size_t count;
  _Atomic int tid[MOST_THREADS];
};
// `expected` is who should answer a broadcast, and `answered` who did.
static struct roll expected, answered;
static long counted_links;

static struct job {
  struct plan plan;
  struct run run;
} *_Atomic job;
static _Atomic int handlers_running;
static struct {
  void (*handler)(int, siginfo_t *, void *);
  unsigned long flags, restorer, mask;
} libc_action;

_Noreturn void end_half_done(const char *what, const char *subject, long error) {
  complain(what, subject, error);
  die("ending the process, which must not run on half restricted", NULL, 0);
}

static bool is_on(struct roll *roll, long tid) {
  for (size_t index = 0; index < roll->count && index < MOST_THREADS; index++)
    if (roll->tid[index] == tid) return true;
  return false;
}

static void enrol(struct roll *roll, long tid) {
  size_t index = roll->count++;
  if (index >= MOST_THREADS) end_half_done("there are too many threads", NULL, 0);
  roll->tid[index] = (int)tid;
}

static void clear(struct roll *roll) {
  while (roll->count) roll->tid[--roll->count] = 0;
}

static void on_signal(int number, siginfo_t *info, void *context) {
  handlers_running++;
  struct job *now = job;
  long tid = sys(__NR_gettid);
  // The program's own setuid sends the same signal, and may do so just then.
  if (now && !is_on(&answered, tid)) {
    struct run run = now->run;
    long error = run_plan(now->plan, &run);
    if (error) end_half_done(run.label, "on another thread", error);
    enrol(&answered, tid);
  }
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

// A thread that is ending answers no signal, and runs no more of the program.
static bool ends_soon(long tid) {
  for (long waited_us = 0, pause_us = 10; waited_us < PATIENCE_MS * 1000; waited_us += pause_us) {
    if (sys(__NR_tgkill, sys(__NR_getpid), tid, 0) == -ESRCH) return true;
    if (pause_us < 10000) pause_us *= 2;
    sys(__NR_nanosleep, (&(struct timespec){0, pause_us * 1000}));
  }
  return false;
}

// Returns an expected thread that neither answered nor ended, or 0.
static long broadcast(struct job *next) {
  clear(&answered);
  enrol(&answered, sys(__NR_gettid));
  job = next;
  // Only the signals matter. glibc sends them whatever the call returns.
  if (setresgid((gid_t)-1, (gid_t)-1, (gid_t)-1)) {}
  job = NULL;
  while (handlers_running) sys(__NR_sched_yield);

  for (size_t index = 0; index < expected.count; index++)
    if (!is_on(&answered, expected.tid[index]) && !ends_soon(expected.tid[index])) return expected.tid[index];
  clear(&expected);
  for (size_t index = 0; index < answered.count; index++) enrol(&expected, answered.tid[index]);
  return 0;
}

static void read_name(long tid, char name[static 17]) {
  char path[64];
  append(append_number(append(path, "/proc/self/task/"), (unsigned long)tid), "/comm");
  long file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  sys(__NR_read, file, name, 16);
  sys(__NR_close, file);
}

// The kernel's own list shows threads that libc does not know. Returns one that polls a ring, or 0.
static long expect_listed_threads(void) {
  long folder = sys(__NR_openat, AT_FDCWD, "/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return 0;
  long poller = 0;
  _Alignas(8) char entries[4096];
  for (long size; (size = sys(__NR_getdents64, folder, entries, sizeof entries)) > 0;) {
    // An entry has its length at byte 16 and its name at byte 19.
    for (char *entry = entries; entry < entries + size; entry += *(uint16_t *)(entry + 16)) {
      long tid = 0;
      for (const char *digit = entry + 19; *digit >= '0'; digit++) tid = tid * 10 + *digit - '0';
      if (!tid || is_on(&expected, tid)) continue;
      char name[17] = {0};
      read_name(tid, name);
      // A ring's workers take the credentials of whoever submits; its poller keeps its own.
      if (after(name, "iou-sqp")) poller = tid;
      else if (!after(name, "iou-wrk")) enrol(&expected, tid);
    }
  }
  sys(__NR_close, folder);
  return poller;
}

long find_unreachable_thread(bool thorough) {
  long error = install_handler();
  if (error) return error;
  struct stat status = {0};
  sys(__NR_newfstatat, AT_FDCWD, "/proc/self/task", &status);
  if (!thorough && expected.count && (long)status.st_nlink == counted_links) return 0;
  // A roll call first, so that only the threads that missed it need a closer look.
  struct job roll_call = {{NULL, 0}, NEW_RUN(FOLLOW)};
  long missing = broadcast(&roll_call);
  size_t known = expected.count;
  if (!missing) missing = expect_listed_threads();
  if (!missing && expected.count > known) missing = broadcast(&roll_call);
  counted_links = missing ? -1 : (long)status.st_nlink;
  return missing;
}

void run_on_other_threads(struct plan plan, const struct run *leader) {
  struct job next = {plan, *leader};
  next.run.role = FOLLOW;
  if (install_handler() || broadcast(&next)) end_half_done("a thread did not take the change", NULL, 0);
}

long start_thread(pthread_t *thread, void *(*body)(void *), void *argument) {
  sigset_t all, before;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &before);
  long error = -pthread_create(thread, NULL, body, argument);
  sigprocmask(SIG_SETMASK, &before, NULL);
  return error;
}

struct rehearsal {
  struct plan plan;
  struct run *run;
  long tid, error;
};

static void *run_rehearsal(void *argument) {
  struct rehearsal *rehearsal = argument;
  rehearsal->tid = sys(__NR_gettid);
  rehearsal->error = run_plan(rehearsal->plan, rehearsal->run);
  // With a listener open, a gated call that libc makes while the thread ends would wait for ever.
  if (rehearsal->run->listener >= 0) sys(__NR_close, rehearsal->run->listener);
  rehearsal->run->listener = -1;
  return NULL;
}

long rehearse(struct plan plan, struct run *run) {
  struct rehearsal rehearsal = {plan, run, 0, 0};
  // A change of ids clears this flag for the whole process. It is the only trace that the thread leaves.
  long dumpable = sys(__NR_prctl, PR_GET_DUMPABLE);
  pthread_t thread;
  run->label = "cannot start a thread to try the change on";
  long error = start_thread(&thread, run_rehearsal, &rehearsal);
  if (error) return error;
  pthread_join(thread, NULL);
  // Until the kernel has forgotten the thread, its filter would keep ours from reaching all threads.
  ends_soon(rehearsal.tid);
  if (dumpable == 1) sys(__NR_prctl, PR_SET_DUMPABLE, 1);
  return rehearsal.error;
}
