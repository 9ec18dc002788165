#include "launcher/plan-and-launch.h"

#include "base/linux.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/process.h"
#include "base/syscall.h"
#include "launcher/launch.h"
#include "launcher/planner.h"
#include "plan/step.h"
#include "supervisor/channel.h"
#include "tracer/attach.h"

_Noreturn void plan_and_launch(struct invocation invocation) {
  struct planner planner = start_planner(invocation);
  // No plan comes when the planner has done the whole job itself, or has refused it.
  uint32_t size = 0;
  if (!receive(planner.channel, &size, sizeof size)) leave(reap(planner.pid));
  struct plan plan = {reserve(size), size};
  if (!receive(planner.channel, plan.bytes, size)) die("the plan is damaged", NULL, 0);
  bool is_traced = start_tracing(plan, planner.channel, planner.pid);
  // The planner stays to read the refusals. The parent reaps it last, and so waits for its summary.
  if (wants_planners_socket(plan))
    launch(plan, invocation.words, invocation.envp, planner.pid, planner.channel);
  sys(__NR_close, planner.channel);
  // Its work is done, and Node takes milliseconds to tidy up.
  if (!is_traced) sys(__NR_kill, planner.pid, KILL_SIGNAL);
  launch(plan, invocation.words, invocation.envp, is_traced ? 0 : planner.pid, -1);
}
