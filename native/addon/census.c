// libc signals only the threads that it started, and does not tell when a signal fails. So those that answered
// are held against the kernel's own count.
#include "threads.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>

#define TASKS "/proc/self/task"
#define UNREACHED "cannot reach every thread: "
// A thread that is ending answers no signal, and is waited for. Less so where missing it costs only a warning.
enum { PATIENCE_MS = 2000, SHORT_PATIENCE_MS = 200 };
// Linux has no id above the first. The second allows for ids that are in use, and so passed over.
enum { LAST_TID = 1 << 22, SLACK = 1 << 15 };

uint64_t started_us;
// A ring's workers answer no signal and need none: they take the credentials of whoever submits.
static struct roll workers;
// What the last census found besides `reached`, and how many of those were not workers.
static long others = -1, strangers;
static long last_count;

static void forget_ended(struct roll *roll) {
  size_t kept = 0;
  for (size_t index = 0; index < roll->count; index++)
    if (!has_ended(roll->tid[index])) roll->tid[kept++] = roll->tid[index];
  roll->count = kept;
}

static struct roll found;

static void search(long first, long last) {
  long pid = sys(__NR_getpid);
  for (long tid = first < 1 ? 1 : first; tid <= last && tid <= LAST_TID; tid++)
    if (!sys(__NR_tgkill, pid, tid, 0) && !is_on(&found, tid)) enrol(&found, tid);
}

// Ids are given out in a circle, and fewer than one a microsecond. That bounds where the threads can be that
// have started since the last such search: just below the newest, unless the count has begun again.
static void search_since_last_time(long newest) {
  static long newest_then;
  static uint64_t then_us;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  uint64_t now_us = (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
  uint64_t elapsed_us = now_us - (then_us ? then_us : started_us);
  long span = elapsed_us < LAST_TID ? (long)elapsed_us + SLACK : LAST_TID;
  for (size_t index = 0; !then_us && index < reached.count; index++)
    if (reached.tid[index] > newest_then) newest_then = reached.tid[index];
  if (newest < newest_then) search(1, LAST_TID);
  else search(newest - span, newest > span ? newest : span);
  newest_then = newest;
  then_us = now_us;
}

// Without /proc, the kernel still says of any one id whether it is a thread of ours.
static long count_by_id(bool thorough) {
  static long searched;
  long newest = newest_tid();
  if (thorough || !searched) search_since_last_time(newest);
  else if (newest > searched) search(searched + 1, newest);
  else if (newest > 0) search(searched + 1, searched + SLACK), search(1, newest);
  if (newest > 0) searched = newest;
  for (size_t index = 0; index < reached.count; index++)
    if (!is_on(&found, reached.tid[index])) enrol(&found, reached.tid[index]);
  forget_ended(&found);
  return (long)found.count - is_on(&found, newest);
}

// This works where Landlock keeps the folder from being read.
static long count_threads(bool thorough) {
  struct stat status;
  bool is_shown = !sys(__NR_newfstatat, AT_FDCWD, TASKS, &status) && status.st_nlink > 2;
  return last_count = is_shown ? (long)status.st_nlink - 2 : count_by_id(thorough);
}

static bool read_name(long tid, char name[static 17]) {
  char path[64];
  JOIN(path, TASKS "/", DECIMAL(tid), "/comm");
  long file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  long size = sys(__NR_read, file, name, 16);
  sys(__NR_close, file);
  return size > 0;
}

enum names { HIDDEN, READ, POLLER };

// Brings `workers` up to date.
static enum names read_names(void) {
  long folder = sys(__NR_openat, AT_FDCWD, TASKS, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  enum names names = HIDDEN;
  _Alignas(8) char entries[4096];
  for (long size; folder >= 0 && (size = sys(__NR_getdents64, folder, entries, sizeof entries)) > 0;) {
    // An entry has its length at byte 16 and its name at byte 19.
    for (char *entry = entries; entry < entries + size; entry += *(uint16_t *)(entry + 16)) {
      long tid = 0;
      for (const char *digit = entry + 19; *digit >= '0'; digit++) tid = tid * 10 + *digit - '0';
      char name[17] = {0};
      if (!tid || !read_name(tid, name)) continue;
      if (names == HIDDEN) names = READ, clear(&workers);
      if (after(name, "iou-sqp")) names = POLLER;
      else if (after(name, "iou-wrk")) enrol(&workers, tid);
    }
  }
  if (folder >= 0) sys(__NR_close, folder);
  if (names == HIDDEN) forget_ended(&workers);
  return names;
}

// Otherwise a thread that answered and then ended would hide one that did not answer.
static bool all_reached_remain(void) {
  for (size_t index = 0; index < reached.count; index++)
    if (has_ended(reached.tid[index])) return false;
  return true;
}

static long refuse(struct run *run, enum names names) {
  static const char *const REASONS[] = {
      [HIDDEN] = UNREACHED "libc did not start one of them, and /proc cannot be read to tell what it is. A polling "
                           "io_uring ring has such a thread: start Node without UV_USE_IO_URING=1, or drop earlier",
      [READ] = UNREACHED "libc did not start one of them, or it does not answer: drop before the addon that starts it",
      [POLLER] = UNREACHED "a polling io_uring ring keeps its credentials: start Node without UV_USE_IO_URING=1",
  };
  run->label = REASONS[names];
  return -ESRCH;
}

static long take_census(struct run *run, enum change kind) {
  run->label = "cannot reach every thread";
  for (long waited_us = 0;;) {
    // Asked first too, since a later glibc does not give up on a signal that cannot be queued.
    long error = signal_error(run);
    if (error || (error = call_roll()) || (error = signal_error(run))) return error;
    long extra = count_threads(kind == LASTING && !waited_us) - (long)reached.count;
    enum names names = extra > 0 ? read_names() : READ;
    long unknown = extra > 0 ? extra - (long)workers.count : extra;
    // A ring may start a worker at any time, which must not end the brackets of a program that cannot read /proc.
    bool goes_on = kind == CLOSING || (kind == EFFECTIVE && names == HIDDEN && others >= 0);
    if (names == POLLER && !goes_on) return refuse(run, names);
    bool is_settled = unknown >= 0 && unknown <= (goes_on ? strangers : 0) && all_reached_remain();
    if (!is_settled && names != POLLER && pause_within(&waited_us, goes_on ? SHORT_PATIENCE_MS : PATIENCE_MS)) continue;
    if (!is_settled && !goes_on) return refuse(run, names);
    others = extra < 0 ? 0 : extra;
    strangers = unknown < 0 ? 0 : unknown;
    // Only a census for a closing lets a thread pass that it can name. The next change must look again.
    if (strangers && names != HIDDEN) others = -1;
    return 0;
  }
}

static bool is_as_before(long count) { return others >= 0 && count == (long)reached.count + others; }

long check_threads(struct run *run, enum change kind) {
  return kind == EFFECTIVE && others >= 0 && is_as_before(count_threads(false)) ? 0 : take_census(run, kind);
}

bool missed_a_thread(enum change kind) {
  if (is_as_before(kind != EFFECTIVE ? count_threads(false) : last_count)) return strangers;
  return take_census(&NEW_RUN(LEAD), CLOSING) || strangers;
}
