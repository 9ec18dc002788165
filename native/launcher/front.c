// The process that the shell started. Node runs as its child and sends a plan back, so this process
// reaches its exec with the shell's descriptors, signals, limits and environment untouched.
#include <linux/wait.h>

#include "launcher.h"
#include "../tracer/tracer.h"

int reap(long child) {
  int status = EXIT_REFUSED << 8;
  while (sys(__NR_wait4, child, &status, __WALL) == -EINTR) continue;
  return status & 0x7f ? 128 + (status & 0x7f) : status >> 8 & 0xff;
}

_Noreturn void front(struct invocation invocation) {
  struct planner planner = start_planner(invocation);
  // No plan comes when the planner has done the whole job itself, or has refused it.
  uint32_t size = 0;
  if (!receive(planner.channel, &size, sizeof size)) leave(reap(planner.pid));
  struct plan plan = {reserve(size), size};
  if (!receive(planner.channel, plan.bytes, size)) die("the plan is damaged", NULL, 0);
  bool is_traced = start_tracing(plan, planner.channel, planner.pid);
  sys(__NR_close, planner.channel);
  // Its work is done, and Node takes milliseconds to tidy up.
  if (!is_traced) sys(__NR_kill, planner.pid, KILL_SIGNAL);
  launch(plan, invocation.words, invocation.envp, is_traced ? 0 : planner.pid);
}
