#include "supervisor/broker/broker.h"

#include <linux/fcntl.h>

#include "base/text.h"
#include "supervisor/broker/denials.h"
#include "supervisor/broker/exec.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/names.h"
#include "supervisor/broker/open.h"
#include "supervisor/broker/pool.h"
#include "supervisor/broker/quick-read.h"
#include "supervisor/broker/read.h"
#include "supervisor/broker/request.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/loop.h"
#include "supervisor/refusals.h"

enum { MOST_TRIES = 16, MOST_BLOCKED = 1024, LONGEST_PAUSE_MILLISECONDS = 32 };

// A call that waits for a pipe's reader or a lease. Nothing tells us when it can go on, so it is
// judged and tried anew, after ever longer pauses.
static struct blocked {
  struct waiter waiter;
  struct call call;
  unsigned pause;
} blocked_calls[MOST_BLOCKED];

long start_broker(void) {
  if (!find_table(TABLE_BROKER_PATHS).bytes) return 0;
  long error = start_trees();
  if (error) return error;
  start_denials();
  start_layers();
  remove_stale_pools();
  return 0;
}

static long serve_open(struct request *request) {
  long result = read_call(request);
  return result == NOT_MINE ? open_call(request) : result;
}

static long serve(struct request *request) {
  switch (request->action) {
    case ACTION_OPEN: return serve_open(request);
    case ACTION_TRUNCATE: return truncate_call(request);
    case ACTION_MAKE_FOLDER:
    case ACTION_MAKE_NODE:
    case ACTION_MAKE_SYMLINK: return make_call(request);
    case ACTION_REMOVE: return remove_call(request);
    case ACTION_LINK: return link_call(request);
    case ACTION_RENAME: forget_last_folder(); return rename_call(request);
    default: return CONTINUE;
  }
}

// A change inside a hidden folder fails at its mask, before any rule is asked.
static void foresee_masked(const struct request *request) {
  const struct place *place = &request->place;
  bool only_reads =
      request->action == ACTION_OPEN && !(request->flags & (O_ACCMODE | O_CREAT | O_TRUNC));
  if (!place->is_closed_off || only_reads || !foresees_refusals()) return;
  int32_t entry = denial_of(ACCESS_WRITE, place->name);
  if (entry != NO_ENTRY) note_refusal(request->call, ACCESS_WRITE, place->name, entry);
}

static long try_call(const struct call *call) {
  static struct request request = {.place = NO_PLACE, .from = NO_PLACE};
  for (int tries = 0; tries < MOST_TRIES; tries++) {
    act_as_self();
    long result = read_request(call, &request);
    if (!result) result = serve(&request);
    foresee_masked(&request);
    leave_place(&request.place);
    leave_place(&request.from);
    if (result != TRY_AGAIN) return result;
  }
  return TRY_LATER;
}

static void resume(struct waiter *waiter, unsigned events) {
  (void)events;
  struct blocked *blocked = (struct blocked *)waiter;
  long result = is_waiting(&blocked->call) ? try_call(&blocked->call) : ANSWERED;
  act_as_self();
  if (result == TRY_LATER && is_interrupted(&blocked->call)) result = RESTART_OR_EINTR;
  if (result == TRY_LATER) {
    if (blocked->pause < LONGEST_PAUSE_MILLISECONDS) blocked->pause *= 2;
    return wait_for_time(waiter, blocked->pause);
  }
  if (result != ANSWERED) answer_call(&blocked->call, result);
  blocked->pause = 0;
}

static long put_off(const struct call *call) {
  for (struct blocked *free = blocked_calls; free < blocked_calls + MOST_BLOCKED; free++) {
    if (free->pause) continue;
    *free = (struct blocked){{.wake = resume}, *call, 1};
    wait_for_time(&free->waiter, free->pause);
    return ANSWERED;
  }
  return -EAGAIN;
}

long broker_call(const struct call *call) {
  long result = layer_call(call);
  if (result == NOT_MINE) result = exec_call(call);
  if (result == NOT_MINE) result = try_call(call);
  return result == TRY_LATER ? put_off(call) : result;
}

enum broker_answer ask_broker(const struct call *call, const struct statx *status, char *name) {
  const char *tree = split_tree_of(name);
  if (!tree || (!same_text(tree, name) && area_of(name) != AREA_BROKERED)) return BROKER_HAS_NO_SAY;
  struct decision denial = find_denial(ACCESS_WRITE, name);
  if (!denial.is_denied && !has_other_name(status, name))
    return is_on_known_mount(status) || lies_at(status, name) ? BROKER_ALLOWS : BROKER_REFUSES;
  note_refusal(call, ACCESS_WRITE, name, denial.entry);
  return BROKER_REFUSES;
}
