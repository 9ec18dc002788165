#include "supervisor/ending/children.h"

#include <asm/siginfo.h>
#include <asm/signal.h>
#include <linux/fcntl.h>
#include <linux/time_types.h>
#include <linux/wait.h>

#include "base/descriptor.h"
#include "base/syscall.h"
#include "supervisor/loop.h"

// The most that kernel.pid_max can be.
enum { PID_LIMIT = 1 << 22, PIDS_BETWEEN_CHECKS = 4096 };
enum { PATIENCE_MILLISECONDS = 10000, SHORT_PAUSE = 100000, LONG_PAUSE = 10000000 };

enum state { NO_CHILD, LIVING, DEAD };

static long shared_session;
// How many dead children the last listing found.
static unsigned long dead_count;

static enum state state_of(long pid) {
  siginfo_t info = {0};
  if (sys(__NR_waitid, P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT | __WALL)) return NO_CHILD;
  return info.si_pid ? DEAD : LIVING;
}

static void pause_for(long nanoseconds) {
  sys(__NR_ppoll, NULL, 0, (&(struct __kernel_timespec){0, nanoseconds}));
}

// The kernel confirms each number, since /proc may be that of an outer pid namespace. New children
// come last, so the listing catches up with a chain of forks.
long visit_children(void (*visit)(long child)) {
  AUTO_CLOSE long list =
      sys(__NR_openat, AT_FDCWD, "/proc/thread-self/children", O_RDONLY | O_CLOEXEC);
  char text[4096];
  long living = 0, pid = 0;
  dead_count = 0;
  for (long size; (size = sys(__NR_read, list, text, sizeof text)) > 0;) {
    for (const char *at = text; at < text + size; at++) {
      if (*at >= '0' && *at <= '9' && pid < PID_LIMIT) {
        pid = 10 * pid + (*at - '0');
        continue;
      }
      enum state state = state_of(pid);
      if (state == LIVING) visit(pid), living++;
      dead_count += state == DEAD;
      pid = 0;
    }
  }
  if (living || dead_count) return living;
  siginfo_t info;
  return sys(__NR_waitid, P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT | __WALL) ? 0 : -ESRCH;
}

// No fork escapes a signal to a whole group.
static void kill_with_group(long child) {
  long session = sys(__NR_getsid, child), group = sys(__NR_getpgid, child);
  if (session > 0 && session != shared_session && group > 1) sys(__NR_kill, -group, SIGKILL);
  sys(__NR_kill, child, SIGKILL);
}

// Returns how many there were, or -ECHILD once no child is left.
static long reap_dead(void) {
  long count = 0, child;
  while ((child = sys(__NR_wait4, -1, NULL, WNOHANG | __WALL)) > 0) count++;
  return child < 0 ? child : count;
}

// For where /proc cannot be read. Descendants mostly have the numbers just above ours, so this ends
// early. Returns as `reap_dead` does.
static long kill_by_trying_each_pid(void) {
  long own = sys(__NR_getpid), reaped = 0;
  for (long step = 1; step <= PID_LIMIT; step++) {
    long pid = (own + step) % PID_LIMIT;
    if (state_of(pid) == LIVING) kill_with_group(pid), pause_for(SHORT_PAUSE);
    if (step % PIDS_BETWEEN_CHECKS) continue;
    long count = reap_dead();
    if (count < 0) return count;
    reaped += count;
  }
  return reaped;
}

// The dead are not reaped while any child lives. They still count against every limit on processes,
// so a fork storm cannot fill their places.
bool kill_descendants(long first_session) {
  shared_session = first_session;
  if (reap_dead() < 0) return true;
  unsigned long dead_before = 0;
  for (uint64_t last_death = milliseconds_now();;) {
    long living = visit_children(kill_with_group);
    long deaths = living < 0 ? kill_by_trying_each_pid()
                  : living   ? dead_count != dead_before
                             : reap_dead();
    if (deaths < 0) return true;
    dead_before = living > 0 ? dead_count : 0;
    if (deaths) last_death = milliseconds_now();
    uint64_t waited = milliseconds_now() - last_death;
    if (waited > PATIENCE_MILLISECONDS) return false;
    if (living > 0) pause_for(waited > 100 ? LONG_PAUSE : SHORT_PAUSE);
  }
}
