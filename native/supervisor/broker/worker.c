#include "supervisor/broker/worker.h"

#include <linux/futex.h>
#include <linux/sched.h>

#define THREAD_FLAGS                                                                        \
  (CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_PARENT_SETTID | \
   CLONE_CHILD_CLEARTID)
enum { NR_LANDLOCK_RESTRICT_SELF = 446 };

static void wait_while(int *word, int value) {
  while (__atomic_load_n(word, __ATOMIC_ACQUIRE) == value) sys(__NR_futex, word, FUTEX_WAIT, value);
}

static void announce(int *word, int value) {
  __atomic_store_n(word, value, __ATOMIC_RELEASE);
  sys(__NR_futex, word, FUTEX_WAKE, 1);
}

static _Noreturn void work(struct worker *worker) {
  for (;;) {
    wait_while(&worker->has_job, false);
    if (!worker->job) sys(__NR_exit, 0);
    worker->result = worker->job(worker->arg);
    announce(&worker->has_job, false);
  }
}

static long run_job(struct worker *worker, long (*job)(const long *arg), const long *arg) {
  worker->job = job, worker->arg = arg;
  announce(&worker->has_job, true);
  wait_while(&worker->has_job, true);
  return worker->result;
}

// The new thread wakes on an empty stack, so it cannot return from a C function that made the call.
// It has our signal mask, which blocks everything, and our filter.
static long start_thread(const long *arg) {
  struct worker *worker = (struct worker *)arg[0];
  char *stack = worker->stack + sizeof worker->stack;
#if defined(STUB_SYSCALLS)
  (void)work, (void)stack;
  return -ENOSYS;
#elif defined(__x86_64__)
  long result = __NR_clone;
  register long clears __asm__("r10") = (long)&worker->thread;
  register long function __asm__("r12") = (long)work, own __asm__("r13") = (long)worker;
  __asm__ volatile(
      "syscall; test %%rax, %%rax; jnz 1f; xor %%ebp, %%ebp; mov %%r13, %%rdi; call *%%r12; 1:"
      : "+a"(result)
      : "D"((long)THREAD_FLAGS), "S"(stack), "d"(&worker->thread), "r"(clears), "r"(function),
        "r"(own)
      : "rcx", "r11", "cc", "memory");
  return result;
#else
  register long number __asm__("x8") = __NR_clone, result __asm__("x0") = THREAD_FLAGS;
  register long top __asm__("x1") = (long)stack, sets __asm__("x2") = (long)&worker->thread;
  register long clears __asm__("x4") = (long)&worker->thread;
  register long function __asm__("x19") = (long)work, own __asm__("x20") = (long)worker;
  __asm__ volatile("svc 0; cbnz x0, 1f; mov x0, x20; blr x19; 1:"
                   : "+r"(result)
                   : "r"(number), "r"(top), "r"(sets), "r"(clears), "r"(function), "r"(own)
                   : "memory");
  return result;
#endif
}

static long make_call(const long *call) {
  return sys(call[0], call[1], call[2], call[3], call[4], call[5]);
}

long call_on_worker(struct worker *worker, const long call[static 6]) {
  return run_job(worker, make_call, call);
}

long start_worker(struct worker *worker, struct worker *parent, long ruleset) {
  const long own[] = {(long)worker};
  worker->has_job = false;
  long thread = parent ? run_job(parent, start_thread, own) : start_thread(own);
  if (thread < 0) return thread;
  long error = call_on_worker(worker, (long[6]){NR_LANDLOCK_RESTRICT_SELF, ruleset});
  if (error) stop_worker(worker);
  return error;
}

// The kernel clears `thread` when the stack is no longer in use.
void stop_worker(struct worker *worker) {
  int thread = worker->thread;
  if (!thread) return;
  worker->job = NULL;
  announce(&worker->has_job, true);
  wait_while(&worker->thread, thread);
}
