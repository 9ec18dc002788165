// The Node-API face of the addon. src/linux/addon.ts describes each function.
#include "addon.h"

#include <stdlib.h>
#include <string.h>

#include "values.h"

// The loader keeps one symbol of this type for the process, even among libraries that share nothing.
#define TEXT(number) #number
#define SHARED_SIZE 256
#define DEFINE_SHARED(size)                                                                       \
  __asm__(".pushsection .bss\n.balign 16\n.globl ppriv_shared_1\n"                                \
          ".type ppriv_shared_1, %gnu_unique_object\n.size ppriv_shared_1, " TEXT(size) "\n"      \
          "ppriv_shared_1: .zero " TEXT(size) "\n.popsection")
DEFINE_SHARED(SHARED_SIZE);
_Static_assert(sizeof shared <= SHARED_SIZE, "the shared state has outgrown its room");

static struct plan copy_of(struct plan bytes) {
  char *copy = malloc(bytes.size + 1);
  if (!copy) die("cannot get memory", NULL, -ENOMEM);
  if (bytes.size) memcpy(copy, bytes.bytes, bytes.size);
  copy[bytes.size] = 0;
  return (struct plan){copy, bytes.size};
}

static napi_value call(napi_env env, napi_callback_info info) {
  ARGUMENTS(7);
  long arg[7];
  for (int index = 0; index < 7; index++) {
    char *bytes = to_bytes(env, argv[index]).bytes;
    arg[index] = bytes ? (long)bytes : to_number(env, argv[index]);
  }
  return from_number(env, sys(arg[0], arg[1], arg[2], arg[3], arg[4], arg[5], arg[6]));
}

// The lock is taken here and not in JavaScript, where a Worker that is ended would keep it.
static napi_value locked(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  napi_value result = NULL;
  pthread_mutex_lock(&shared.lock);
  napi_call_function(env, argv[0], argv[0], 0, NULL, &result);
  pthread_mutex_unlock(&shared.lock);
  return result;
}

static napi_value state(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return from_number(env, read_state((struct state *)to_bytes(env, argv[0]).bytes, true));
}

static napi_value memory(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value head[] = {from_text(env, shared.memo), from_number(env, shared.gate_listener)};
  napi_value list = from_list(env, head, 2);
  for (uint32_t index = 0; index < shared.hold_count; index++)
    napi_set_element(env, list, 2 + index, from_number(env, (int64_t)shared.holds[index].owner));
  return list;
}

static napi_value fingerprint(napi_env env, napi_callback_info info) {
  (void)info;
  size_t memo_size = shared.memo ? strlen(shared.memo) : 0, head = offsetof(struct state, bounding) + 8;
  struct state *now = malloc(sizeof *now + memo_size);
  napi_value text = NULL;
  if (now && !read_state(now, false)) {
    // The field is not read here. It carries the one thing that changes without a new memo.
    now->bounding = shared.hold_count;
    if (memo_size) memcpy((char *)now + head, shared.memo, memo_size);
    napi_create_string_latin1(env, (char *)now, head + memo_size, &text);
  }
  free(now);
  return text;
}

static napi_value failure(napi_env env, long error, const struct run *run) {
  napi_value items[] = {from_number(env, -error), from_text(env, run->label), from_text(env, run->path)};
  return error ? from_list(env, items, 3) : NULL;
}

static napi_value try_plan(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct plan plan = to_bytes(env, argv[0]);
  struct run run = NEW_RUN(REHEARSE);
  return failure(env, plan_is_sound(plan) ? rehearse(plan, &run) : -EINVAL, &run);
}

// Until the first step has succeeded on this thread, a failure is an error. After that it is the end.
static long apply(struct plan plan, struct run *run, struct plan judge, struct plan free_paths) {
  struct step *first = next_step(plan, NULL);
  if (!first) return 0;
  bool is_single = !next_step(plan, first);
  run->label = "cannot reach every thread";
  long error = find_unreachable_thread(!is_single);
  if (error) return error < 0 ? error : -ESRCH;
  if (!is_single && (error = rehearse(plan, run))) return error;
  run->label = "cannot start the gate's thread";
  if (judge.size && (error = start_gate(copy_of(judge), copy_of(free_paths)))) return error;

  run->role = LEAD;
  run->label = "cannot set the capabilities";
  error = run_plan(plan, run);
  if (error && is_single) return error;
  if (error) end_half_done(run->label, NULL, error);
  if (judge.size) open_gate(run->listener);
  run_on_other_threads(plan, run);
  return 0;
}

// One call, so that a Worker cannot be ended between the kernel's change and our memory of it.
static napi_value commit(napi_env env, napi_callback_info info) {
  ARGUMENTS(8);
  struct plan plan = to_bytes(env, argv[0]), child_plan = to_bytes(env, argv[4]);
  struct run run = NEW_RUN(REHEARSE);
  long error = plan_is_sound(plan) && plan_is_sound(child_plan) ? watch_forks() : -EINVAL;
  pthread_mutex_lock(&shared.fork_lock);
  if (!error) error = apply(plan, &run, to_bytes(env, argv[6]), to_bytes(env, argv[7]));
  if (!error) {
    free(shared.memo), free(shared.holds), free(shared.child_plan.bytes);
    struct plan holds = copy_of(to_bytes(env, argv[2]));
    shared.memo = copy_of(to_bytes(env, argv[1])).bytes;
    shared.holds = (struct hold *)holds.bytes;
    shared.hold_count = holds.size / sizeof *shared.holds;
    shared.gate_off = (uint32_t)to_number(env, argv[3]);
    shared.child_plan = copy_of(child_plan);
    shared.child_traps_exec = to_number(env, argv[5]);
  }
  pthread_mutex_unlock(&shared.fork_lock);
  if (run.ruleset >= 0) sys(__NR_close, run.ruleset);
  return failure(env, error, &run);
}

// A Worker that ends inside a bracket never closes it. What only that Worker held goes off here.
static void abandon_brackets(void *owner) {
  pthread_mutex_lock(&shared.lock);
  struct hold gone = {0}, kept = {0};
  size_t count = 0;
  for (size_t index = 0; index < shared.hold_count; index++) {
    struct hold hold = shared.holds[index], *sum = hold.owner == (uintptr_t)owner ? &gone : &kept;
    sum->capabilities |= hold.capabilities;
    sum->gate_bits |= hold.gate_bits;
    if (sum == &kept) shared.holds[count++] = hold;
  }
  shared.hold_count = count;
  shared.gate_off |= (uint32_t)(gone.gate_bits & ~kept.gate_bits);
  if (gone.capabilities & ~kept.capabilities) {
    uint64_t step[] = {OP_CAPS | 5 << 16, ~0ul, kept.capabilities, 0, ~0ul, 0, 0};
    struct plan plan = {(char *)step, sizeof step};
    struct run run = NEW_RUN(LEAD);
    long error = run_plan(plan, &run);
    if (error) end_half_done("cannot close the bracket of a Worker that ended", NULL, error);
    run_on_other_threads(plan, &run);
  }
  pthread_mutex_unlock(&shared.lock);
}

static napi_value new_owner(napi_env env, napi_callback_info info) {
  (void)info;
  napi_add_env_cleanup_hook(env, abandon_brackets, (void *)(uintptr_t)++shared.last_owner);
  return from_number(env, (int64_t)shared.last_owner);
}

static napi_value forks(napi_env env, napi_callback_info info) {
  (void)info;
  watch_forks();
  return from_number(env, shared.forks);
}

static napi_value libc_bounds(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct plan bytes = to_bytes(env, argv[0]);
  return from_number(env, (int64_t)find_libc((uint64_t *)bytes.bytes, bytes.size / 8));
}

NAPI_MODULE_INIT() {
#define EXPORT(name, function) {.utf8name = name, .method = function}
  napi_property_descriptor functions[] = {
      EXPORT("call", call),           EXPORT("locked", locked),          EXPORT("state", state),
      EXPORT("memory", memory),       EXPORT("fingerprint", fingerprint), EXPORT("tryPlan", try_plan),
      EXPORT("commit", commit),       EXPORT("newOwner", new_owner),     EXPORT("forks", forks),
      EXPORT("libcBounds", libc_bounds), EXPORT("findUser", find_user),  EXPORT("findGroup", find_group),
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
