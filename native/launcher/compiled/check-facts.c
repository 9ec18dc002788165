#include "launcher/compiled/check-facts.h"

#include <linux/wait.h>

#include "base/environment.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/compiled.h"
#include "generated/plan.h"
#include "launcher/compiled/fact.h"
#include "launcher/compiled/file-facts.h"
#include "launcher/compiled/startable.h"
#include "plan/credentials.h"
#include "plan/run.h"
#include "plan/step.h"

static bool call_holds(struct step *fact) {
  struct bytes memory = detail_of(fact);
  uint64_t arg[6];
  for (int index = 0; index < 6; index++)
    arg[index] = fact->arg[FACT_CALL_HEAD + index] +
                 (points_into_detail(fact, index) ? (uintptr_t)memory.start : 0);
  long result = sys(fact->arg[0], arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
  if (result >= 0 && fact->arg[2] != AFTERMATH_NONE) {
    sys(fact->arg[2] == AFTERMATH_CLOSE_RESULT ? __NR_close : fact->arg[0], result);
    result = 0;
  }
  return result == (long)fact->arg[1] &&
         same_bytes(memory.start, memory.start + memory.size / 2, memory.size / 2);
}

static bool rehearsal_holds(struct step *fact) {
  struct plan plan = {detail_of(fact).start, detail_of(fact).size};
  // Without an exit signal, so that none is left pending for the command.
  long child = plan_is_sound(plan) ? sys(__NR_clone, 0) : -EINVAL;
  if (child == 0) leave(run_plan(plan, &NEW_RUN(ALONE)) != (long)fact->arg[0]);
  int status = -1;
  while (child > 0 && sys(__NR_wait4, child, &status, __WALL) == -EINTR) continue;
  return status == 0;
}

static bool holds(struct step *fact, char **command, char **envp) {
  const char *value;
  struct state state;
  switch (fact->op) {
    case FACT_VARIABLE:
      value = variable(envp, step_data(fact));
      return value ? fact->arg[0] && is_detail(fact, value, text_length(value)) : !fact->arg[0];
    case FACT_STATE:
      return !read_state(&state, true) && is_detail(fact, (char *)&state, sizeof state);
    case FACT_CALL: return call_holds(fact);
    case FACT_REHEARSAL: return rehearsal_holds(fact);
    case FACT_STARTABLE: return *command && is_startable(fact, *command, envp);
    default: return file_fact_holds(fact);
  }
}

struct step *first_changed(struct plan facts, char **command, char **envp) {
  struct step *fact = NULL;
  while ((fact = next_step(facts, fact)) && holds(fact, command, envp)) continue;
  return fact;
}
