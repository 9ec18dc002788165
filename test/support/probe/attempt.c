#include "probe.h"
#include <sys/wait.h>

static struct {
  const char *name;
  action_fn *action;
} actions[256];
static int count;
static __thread int from_libc;

void add_action(const char *name, action_fn *action) {
  actions[count].name = name;
  actions[count++].action = action;
}

long call6(long number, long a, long b, long c, long d, long e, long f) {
  if (from_libc) {
    long result = syscall(number, a, b, c, d, e, f);
    return result == -1 ? -errno : result;
  }
#ifdef __x86_64__
  register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
#else
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
  register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
  return x0;
#endif
}

long closed(long fd) { return fd < 0 ? fd : CALL(close, fd); }

long reaped(long pid) {
  int status;
  long result;
  if (pid < 0) return pid;
  if (pid == 0) CALL(exit_group, 0);
  while ((result = CALL(wait4, pid, &status)) == -EINTR) {}
  if (result < 0) return result;
  return WIFEXITED(status) ? -WEXITSTATUS(status) : -(KILLED + WTERMSIG(status));
}

long apart(action_fn *action, const char *arg) {
  long pid = CALL(clone, SIGCHLD);
  if (pid == 0) {
    long no_core[2] = {0, 0};
    CALL(prlimit64, 0, 4 /* RLIMIT_CORE */, no_core);
    long result = action(arg);
    CALL(exit_group, result < 0 ? -result : 0);
  }
  return reaped(pid);
}

long attempt(const char *request) {
  from_libc = strncmp(request, "libc:", 5) == 0;
  if (from_libc) request += 5;
  size_t length = strcspn(request, "=");
  for (int i = 0; i < count; i++) {
    if (strlen(actions[i].name) != length || strncmp(actions[i].name, request, length)) continue;
    long result = actions[i].action(request[length] ? request + length + 1 : "");
    return result < 0 ? result : 0;
  }
  abort();
}
