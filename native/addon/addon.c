// The Node-API face of the addon. src/kernel/addon.ts describes each function.
#include "addon.h"

#include <stdlib.h>
#include <string.h>

#include "values.h"

// The loader keeps one symbol of this type for the process, even among libraries that share
// nothing.
#define TEXT(number) #number
#define SHARED_SIZE 256
#define DEFINE_SHARED(size) \
  __asm__(".pushsection .bss\n.balign 16\n.globl ppriv_shared_1\n"                                \
          ".type ppriv_shared_1, %gnu_unique_object\n.size ppriv_shared_1, " TEXT(size) "\n"      \
          "ppriv_shared_1: .zero " TEXT(size) "\n.popsection")
DEFINE_SHARED(SHARED_SIZE);
_Static_assert(sizeof shared <= SHARED_SIZE, "the shared state has outgrown its room");

struct plan copy_of(struct plan bytes) {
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

enum { STATE_HEAD = offsetof(struct state, bounding), MOST_GROUPS = 1 << 16 };

// What the change that this thread is planning starts from. Our lock does not hold up the program's
// own setuid.
static _Thread_local struct {
  bool is_locked, is_read, is_torn;
  struct state state;
  uint64_t groups;
} basis;

static uint64_t groups_digest(void) {
  static uint32_t groups[MOST_GROUPS];
  long count = sys(__NR_getgroups, MOST_GROUPS, groups);
  uint64_t digest = (uint64_t)count;
  for (long index = 0; index < count; index++) digest = (digest ^ groups[index]) * 0x100000001b3;
  return digest;
}

bool is_stale(const struct state *now, bool with_groups) {
  if (!basis.is_read) return false;
  return basis.is_torn || memcmp(now, &basis.state, STATE_HEAD) ||
         (with_groups && groups_digest() != basis.groups);
}

static long read_basis(struct state *now, bool all) {
  long error = read_state(now, all);
  if (error || !basis.is_locked) return error;
  basis.is_torn = is_stale(now, false);
  basis.state = *now;
  basis.is_read = true;
  if (all) basis.groups = groups_digest();
  return 0;
}

// The lock is taken here and not in JavaScript, where a Worker or script that is ended would keep
// it.
static napi_value locked(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  pthread_mutex_lock(&shared.lock);
  basis.is_locked = true;
  napi_value result = call_back(env, argv[0]);
  basis.is_locked = basis.is_read = false;
  pthread_mutex_unlock(&shared.lock);
  return result;
}

static napi_value state(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return from_number(env, read_basis((struct state *)to_bytes(env, argv[0]).bytes, true));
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
  // The holds are the one thing that changes without a new memo.
  size_t memo_size = shared.memo ? strlen(shared.memo) : 0,
         holds_size = shared.hold_count * sizeof *shared.holds;
  struct state *now = malloc(sizeof *now + memo_size + holds_size);
  napi_value text = NULL;
  if (now && !read_basis(now, false)) {
    if (memo_size) memcpy((char *)now + STATE_HEAD, shared.memo, memo_size);
    if (holds_size) memcpy((char *)now + STATE_HEAD + memo_size, shared.holds, holds_size);
    napi_create_string_latin1(env, (char *)now, STATE_HEAD + memo_size + holds_size, &text);
  }
  free(now);
  return text;
}

static napi_value failure(napi_env env, long error, const struct run *run) {
  napi_value items[] = {from_number(env, -error), from_text(env, run->label),
                        from_text(env, run->path)};
  return error ? from_list(env, items, 3) : NULL;
}

static napi_value try_plan(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct plan plan = to_bytes(env, argv[0]);
  struct run run = NEW_RUN(REHEARSE);
  if (!plan_is_sound(plan)) return failure(env, -EINVAL, &run);
  // Only a process of one thread can enter a user namespace.
  for (struct step *step = NULL; (step = next_step(plan, step));)
    if (step->op == OP_MASK) run.role = ALONE;
  long error = run.role == ALONE ? rehearse_apart(plan, &run) : rehearse(plan, &run);
  // A thread shares our descriptors, and a process has its own.
  if (run.role != ALONE && run.ruleset >= 0) sys(__NR_close, run.ruleset);
  return failure(env, error, &run);
}

// Until the first step has succeeded on this thread, a failure is an error. After that it is the
// end.
static long apply(struct plan plan, struct run *run, struct plan judge, struct plan free_paths) {
  struct step *first = next_step(plan, NULL);
  if (!first) return 0;
  enum change kind = next_step(plan, first) ? LASTING : EFFECTIVE;
  long error = check_threads(run, kind);
  if (error) return error;
  if (kind == LASTING && (error = rehearse(plan, run))) {
    struct state now;
    return !read_state(&now, false) && is_stale(&now, true) ? -ESTALE : error;
  }
  run->label = "cannot start the gate's thread";
  if (judge.size && (error = start_gate(judge, free_paths))) return error;
  error = run_everywhere(plan, run, kind);
  if (error || !missed_a_thread(kind)) return error;
  if (kind == LASTING)
    end_half_done("a thread that libc does not know started during the change", NULL, 0);
  has_missed = true;
  return 0;
}

enum {
  PLAN,
  MEMO,
  HOLDS,
  GATE_OFF,
  CHILD_PLAN,
  TRAPS,
  UNBRACKETED_PLAN,
  UNBRACKETED_TRAPS,
  JUDGE,
  FREE_PATHS,
  SLOT,
  STARTED
};

static void remember(napi_env env, const napi_value *argv) {
  free(shared.memo), free(shared.holds), free(shared.unbracketed.memo),
      free(shared.unbracketed.plan.bytes);
  struct plan memo = to_bytes(env, argv[MEMO]), holds = copy_of(to_bytes(env, argv[HOLDS]));
  shared.memo = copy_of(memo).bytes;
  shared.holds = (struct hold *)holds.bytes;
  shared.hold_count = holds.size / sizeof *shared.holds;
  shared.gate_off = (uint32_t)to_number(env, argv[GATE_OFF]);
  set_child_plan(to_bytes(env, argv[CHILD_PLAN]), to_number(env, argv[TRAPS]));
  shared.unbracketed.memo = copy_of(memo).bytes;
  shared.unbracketed.plan = copy_of(to_bytes(env, argv[UNBRACKETED_PLAN]));
  shared.unbracketed.traps_exec = to_number(env, argv[UNBRACKETED_TRAPS]);
  struct slot *slot = (struct slot *)to_bytes(env, argv[SLOT]).bytes;
  if (slot) join_slot(slot);
}

// One call, so that a Worker cannot be ended between the kernel's change and our memory of it.
static napi_value commit(napi_env env, napi_callback_info info) {
  ARGUMENTS(STARTED + 1);
  started_us = (uint64_t)to_number(env, argv[STARTED]);
  struct plan plan = to_bytes(env, argv[PLAN]);
  struct run run = NEW_RUN(REHEARSE);
  bool is_sound = plan_is_sound(plan) && plan_is_sound(to_bytes(env, argv[CHILD_PLAN])) &&
                  plan_is_sound(to_bytes(env, argv[UNBRACKETED_PLAN]));
  long error = is_sound ? watch_forks() : -EINVAL;
  pthread_mutex_lock(&shared.fork_lock);
  if (!error)
    error = apply(plan, &run, to_bytes(env, argv[JUDGE]), to_bytes(env, argv[FREE_PATHS]));
  if (!error) remember(env, argv);
  pthread_mutex_unlock(&shared.fork_lock);
  if (run.ruleset >= 0) sys(__NR_close, run.ruleset);
  return failure(env, error, &run);
}

static napi_value forks(napi_env env, napi_callback_info info) {
  (void)info;
  return from_number(env, count_forks());
}

static napi_value libc_bounds(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct plan bytes = to_bytes(env, argv[0]);
  return from_number(env, (int64_t)find_libc((uint64_t *)bytes.bytes, bytes.size / 8));
}

NAPI_MODULE_INIT() {
#define EXPORT(name, function) {.utf8name = name, .method = function}
  napi_property_descriptor functions[] = {
      EXPORT("call", call),
      EXPORT("locked", locked),
      EXPORT("state", state),
      EXPORT("memory", memory),
      EXPORT("fingerprint", fingerprint),
      EXPORT("tryPlan", try_plan),
      EXPORT("commit", commit),
      EXPORT("newOwner", new_owner),
      EXPORT("forks", forks),
      EXPORT("libcBounds", libc_bounds),
      EXPORT("findUser", find_user),
      EXPORT("findGroup", find_group),
      EXPORT("bracket", bracket),
      EXPORT("leave", leave_bracket),
      EXPORT("missed", missed),
      EXPORT("remind", remind),
      EXPORT("endReminder", end_reminder),
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
