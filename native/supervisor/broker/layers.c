#include "supervisor/broker/layers.h"

#include <linux/fcntl.h>
#include <linux/resource.h>

#include "base/descriptor.h"
#include "supervisor/broker/worker.h"
#include "supervisor/caller.h"

enum { NR_LANDLOCK_CREATE_RULESET = 444, NR_LANDLOCK_RESTRICT_SELF = 446 };
enum { MOST_MARKS = 128, MOST_RULESETS = 32, LARGEST_ATTRIBUTES = 256 };
// No process has this mark, so no thread serves it.
enum { UNKNOWN_MARK = 0 };

// When all are in use, the one that has been idle longest makes room.
static struct mark {
  uint64_t limit, last_ruleset, used_at;
  struct worker worker;
} marks[MOST_MARKS];

// The latest that were made. Without pidfd_getfd, only the maker of a ruleset can have a copy.
static struct ruleset {
  long file;
  uint64_t serial;
} rulesets[MOST_RULESETS];

static uint64_t unmarked, lowest_mark, ruleset_count, clock;
static bool has_marks, has_failed_to_mark;

void start_layers(void) {
  struct rlimit64 limit = {0};
  sys(__NR_prlimit64, 0, RLIMIT_LOCKS, NULL, &limit);
  unmarked = limit.rlim_max;
  lowest_mark = unmarked < INT64_MAX ? unmarked : INT64_MAX;
}

static uint64_t mark_of(const struct call *call) {
  if (!has_marks) return unmarked;
  struct rlimit64 limit = {0};
  long error = sys(__NR_prlimit64, call->thread, RLIMIT_LOCKS, NULL, &limit);
  return error || !is_waiting(call) ? UNKNOWN_MARK : limit.rlim_max;
}

static struct mark *find_mark(uint64_t limit) {
  for (struct mark *mark = marks; limit != UNKNOWN_MARK && mark < marks + MOST_MARKS; mark++)
    if (mark->limit == limit) return mark->used_at = ++clock, mark;
  return NULL;
}

long call_within_layers(const struct call *call, const long words[static 6]) {
  if (has_failed_to_mark) return CONTINUE;
  uint64_t limit = mark_of(call);
  if (limit == unmarked) return sys(words[0], words[1], words[2], words[3], words[4], words[5]);
  // The threads keep our own credentials.
  struct mark *mark = acts_as_another() ? NULL : find_mark(limit);
  return mark ? call_on_worker(&mark->worker, words) : CONTINUE;
}

static long make_ruleset(const struct call *call) {
  char attributes[LARGEST_ATTRIBUTES];
  uint64_t size = call->arg[1];
  if (call->arg[2] || size > sizeof attributes || read_memory(call, call->arg[0], attributes, size))
    return CONTINUE;
  long file = sys(NR_LANDLOCK_CREATE_RULESET, attributes, size, 0);
  if (file < 0) return CONTINUE;
  struct ruleset *kept = &rulesets[ruleset_count % MOST_RULESETS];
  if (kept->serial) sys(__NR_close, kept->file);
  *kept = (struct ruleset){file, ++ruleset_count};
  return answer_with_descriptor(call, file, O_CLOEXEC);
}

static bool shows_flag(const struct call *call, long ours, long flag) {
  struct descriptor_info theirs;
  return !sys(__NR_fcntl, ours, F_SETFL, flag) &&
         !describe_descriptor(call, (int)call->arg[0], &theirs) &&
         (long)(theirs.flags & O_APPEND) == flag;
}

// All rulesets have one inode. But copies of a descriptor share their flags, so the caller's is the
// one that follows when we set a flag on ours and clear it again.
static const struct ruleset *find_ruleset(const struct call *call) {
  for (uint64_t age = 1; age <= MOST_RULESETS && age <= ruleset_count; age++) {
    const struct ruleset *kept = &rulesets[(ruleset_count - age) % MOST_RULESETS];
    bool shows_set = shows_flag(call, kept->file, O_APPEND);
    if (shows_flag(call, kept->file, 0) && shows_set) return kept;
  }
  return NULL;
}

static void serve_mark(uint64_t limit, struct mark *outer, const struct ruleset *ruleset) {
  struct mark *idlest = marks;
  for (struct mark *mark = marks; mark < marks + MOST_MARKS; mark++)
    if (mark->used_at < idlest->used_at) idlest = mark;
  stop_worker(&idlest->worker);
  long error = start_worker(&idlest->worker, outer ? &outer->worker : NULL, ruleset->file);
  idlest->limit = error ? UNKNOWN_MARK : limit;
  idlest->last_ruleset = ruleset->serial;
  idlest->used_at = error ? 0 : ++clock;
}

// Our thread enters the layer first. A ruleset can only gain rules, so it gets no more than the
// caller does.
static long mark_caller(const struct call *call) {
  if ((int)call->arg[0] < 0 || has_failed_to_mark) return CONTINUE;
  uint64_t before = mark_of(call);
  struct mark *outer = find_mark(before);
  const struct ruleset *ruleset = outer || before == unmarked ? find_ruleset(call) : NULL;
  // Each thread of a process may enter the same layer.
  if (outer && ruleset && outer->last_ruleset == ruleset->serial) return CONTINUE;

  struct rlimit64 limit = {lowest_mark - 1, lowest_mark - 1};
  has_marks = true;
  if (!is_waiting(call)) return -ESRCH;
  long error = lowest_mark > UNKNOWN_MARK + 1
                   ? sys(__NR_prlimit64, call->thread, RLIMIT_LOCKS, &limit, NULL)
                   : -ERANGE;
  if (error == -ESRCH) return error;
  // Its children could not be told from any other process.
  has_failed_to_mark = error;
  if (!error) lowest_mark--;
  if (!error && ruleset) serve_mark(lowest_mark, outer, ruleset);
  return CONTINUE;
}

long layer_call(const struct call *call) {
  if (call->number == NR_LANDLOCK_CREATE_RULESET) return make_ruleset(call);
  return call->number == NR_LANDLOCK_RESTRICT_SELF ? mark_caller(call) : NOT_MINE;
}
