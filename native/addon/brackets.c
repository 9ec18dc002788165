// TypeScript closes a bracket if it gets a turn. It may get none: the stack may be full, a vm
// script's time over, or the Worker ended. Then the bracket is closed here, and what cannot be
// worked out here goes the stricter way.
#include "addon.h"

#include <string.h>

#include "values.h"

_Thread_local bool has_missed;
// Where the innermost call of `bracket` on this thread keeps its slot.
static _Thread_local struct slot **opening;

// Also when no hold names more: some capabilities come only with privileges that different brackets
// hold.
static void keep_in_effect(uint64_t capabilities) {
  struct state now;
  if (!read_state(&now, false) && !(now.effective & ~capabilities)) return;
  struct effective_step step = EFFECTIVE_STEP(capabilities, 0);
  long error = run_everywhere(PLAN_OF(step), &NEW_RUN(LEAD), CLOSING);
  if (error) end_half_done("cannot close a bracket", NULL, error);
  has_missed |= missed_a_thread(CLOSING);
}

// Turns off what only this owner holds.
static void release(void *owner) {
  pthread_mutex_lock(&shared.lock);
  pthread_mutex_lock(&shared.fork_lock);
  struct hold gone = {0}, kept = {0};
  size_t count = 0;
  for (size_t index = 0; index < shared.hold_count; index++) {
    struct hold hold = shared.holds[index], *sum = hold.owner == (uintptr_t)owner ? &gone : &kept;
    sum->capabilities |= hold.capabilities;
    sum->gate_bits |= hold.gate_bits;
    if (sum == &kept) shared.holds[count++] = hold;
  }
  if (count < shared.hold_count) {
    shared.hold_count = count;
    shared.gate_off |= (uint32_t)(gone.gate_bits & ~kept.gate_bits);
    if (!strcmp(shared.memo, shared.unbracketed.memo))
      set_child_plan(shared.unbracketed.plan, shared.unbracketed.traps_exec);
    keep_in_effect(kept.capabilities);
  }
  pthread_mutex_unlock(&shared.fork_lock);
  pthread_mutex_unlock(&shared.lock);
}

static void leave_slot(struct slot *slot) {
  if (slot && slot->count && !--slot->count) release((void *)(uintptr_t)slot->owner);
}

void join_slot(struct slot *slot) {
  slot->count++;
  *opening = slot;
}

napi_value new_owner(napi_env env, napi_callback_info info) {
  (void)info;
  napi_add_env_cleanup_hook(env, release, (void *)(uintptr_t)++shared.last_owner);
  return from_number(env, (int64_t)shared.last_owner);
}

napi_value bracket(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct slot *slot = NULL, **outer = opening;
  opening = &slot;
  call_back(env, argv[0]);
  opening = outer;
  leave_slot(slot);
  return NULL;
}

napi_value leave_bracket(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  leave_slot((struct slot *)to_bytes(env, argv[0]).bytes);
  return NULL;
}

napi_value missed(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value answer = NULL;
  napi_get_boolean(env, has_missed, &answer);
  has_missed = false;
  return answer;
}
