#include "plan/step.h"

#include <linux/filter.h>

#include "generated/plan.h"
#include "generated/trace.h"

static const uint16_t ARGUMENTS_BY_KIND[OP_COUNT] = {
    [OP_CALL] = CALL_HEAD + 6,
    [OP_CAPS] = 5,
    [OP_RULESET] = 3,
    [OP_PATH] = 1,
    [OP_PORTS] = 3,
    [OP_FILTER] = 2,
    [OP_VERIFY] = 2 * STATE_WORDS,
    [OP_EXEC] = 1,
    [OP_TRACE] = 1,
    [OP_PLANNED] = 2,
    [OP_PLACE] = 3,
    [OP_SEEN_PATH] = 3,
    [OP_TABLE] = 1,
    [OP_TMP] = 2,
    [OP_SUPERVISE] = 3,
};

static size_t step_size(const struct step *step) {
  return sizeof *step + 8 * (size_t)step->count + ((size_t)step->length / 8 + 1) * 8;
}

char *step_data(struct step *step) { return (char *)(step->arg + step->count); }

struct step *next_step(struct plan plan, struct step *step) {
  size_t offset = step ? (size_t)((char *)step - plan.bytes) + step_size(step) : 0;
  return offset < plan.size ? (struct step *)(plan.bytes + offset) : NULL;
}

bool points_into_data(const struct step *call, int index) { return call->arg[2] >> index & 1; }

bool plan_is_sound(struct plan plan) {
  if (plan.size % 8 || (uintptr_t)plan.bytes % 8) return false;
  for (struct step *step = NULL; (step = next_step(plan, step));) {
    if (step->op >= OP_COUNT || step->count != ARGUMENTS_BY_KIND[step->op]) return false;
    if (step_size(step) > plan.size - (size_t)((char *)step - plan.bytes)) return false;
    if (step_data(step)[step->length]) return false;
    if (step->op == OP_PORTS && step->arg[2] > 0xffff) return false;
    if (step->op == OP_SUPERVISE && step->arg[2] > step->length) return false;
    if (step->op == OP_FILTER && (step->length % 8 || step->length / 8 > BPF_MAXINSNS))
      return false;
    for (int index = 0; step->op == OP_CALL && index < 6; index++)
      if (points_into_data(step, index) && step->arg[CALL_HEAD + index] > step->length)
        return false;
  }
  return true;
}
