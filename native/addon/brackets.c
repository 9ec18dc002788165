// Brackets are closed here, because JavaScript may get no turn: the stack may be full, a vm script's time over,
// or the Worker ended.
#include "addon.h"

#include <string.h>

#include "values.h"

// A capability that comes only with all of these companions, which may be held by different brackets.
static struct joint {
  uint64_t companions, capability;
} joints[16];

_Thread_local bool has_missed;
// Where the innermost call of `bracket` on this thread keeps its slot.
static _Thread_local struct slot **opening;

static void add_hold(struct hold *sum, struct hold hold) {
  sum->capabilities |= hold.capabilities;
  sum->gate_bits |= hold.gate_bits;
  sum->companions |= hold.companions;
  for (struct joint *joint = joints; joint < joints + sizeof joints / sizeof *joints; joint++)
    if (!(joint->companions & ~(uint64_t)sum->companions)) sum->capabilities |= joint->capability;
}

// Turns off what only this owner holds.
static void release(void *owner) {
  pthread_mutex_lock(&shared.lock);
  pthread_mutex_lock(&shared.fork_lock);
  struct hold all = {0}, kept = {0};
  size_t count = 0;
  for (size_t index = 0; index < shared.hold_count; index++) {
    struct hold hold = shared.holds[index];
    add_hold(&all, hold);
    if (hold.owner == (uintptr_t)owner) continue;
    add_hold(&kept, hold);
    shared.holds[count++] = hold;
  }
  shared.hold_count = count;
  shared.gate_off |= all.gate_bits & ~kept.gate_bits;
  if (all.capabilities != kept.capabilities) {
    struct effective_step step = EFFECTIVE_STEP(~all.capabilities | kept.capabilities, 0);
    long error = run_everywhere(PLAN_OF(step), &NEW_RUN(LEAD), CLOSING);
    if (error) end_half_done("cannot close a bracket", NULL, error);
    has_missed |= missed_a_thread(CLOSING);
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
  ARGUMENTS(1);
  struct plan table = to_bytes(env, argv[0]);
  memcpy(joints, table.bytes, table.size < sizeof joints ? table.size : sizeof joints);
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
