#include "supervisor/ending/ending.h"

#include <asm/signal.h>
#include <linux/poll.h>
#include <linux/time_types.h>

#include "base/syscall.h"
#include "generated/ending.h"
#include "supervisor/box/box.h"
#include "supervisor/call.h"
#include "supervisor/ending/children.h"
#include "supervisor/loop.h"
#include "supervisor/tables.h"

enum { LOOK_MILLISECONDS = 20, LONGEST_WAIT = 1 << 30, ANSWER_SECONDS = 5, MOST_TOLD = 1024 };

// The first is 0 once it has been reaped.
static long command, to_watchdog = -1;
static long first_session;
static bool is_scoped, is_timed_out, is_graced, spares;
static uint64_t deadline;

bool has_timed_out(void) { return is_timed_out; }
bool is_in_grace(void) { return is_graced; }
bool spares_leftovers(void) { return spares; }
void spare_nothing(void) { spares = false; }

static bool watchdog_answers(void) {
  struct pollfd source = {(int)to_watchdog, POLLIN, 0};
  return sys(__NR_ppoll, &source, 1, (&(struct __kernel_timespec){ANSWER_SECONDS, 0})) == 1 &&
         sys(__NR_read, to_watchdog, &(char){0}, 1) == 1;
}

static void signal_scope(char signal) {
  if (is_scoped && sys(__NR_write, to_watchdog, &signal, 1) == 1) watchdog_answers();
}

// A stopped process can handle SIGTERM only once it goes on.
static void ask_once(long child) {
  static long told[MOST_TOLD];
  static size_t count;
  for (size_t index = 0; index < count; index++)
    if (told[index] == child) return;
  if (is_scoped || count == MOST_TOLD) return;
  told[count++] = child;
  sys(__NR_kill, child, SIGTERM);
  sys(__NR_kill, child, SIGCONT);
}

// The command's end then reaches the relay as any other would, and leads to `end_leftovers`.
void end_everything(void) {
  bool has_spared = spares && !command;
  is_graced = spares = false;
  if (command) sys(__NR_kill, command, SIGKILL);
  if (has_spared) end_leftovers();
}

static void on_time(struct waiter *waiter, unsigned events) {
  (void)events;
  uint64_t now = milliseconds_now();
  if (!is_timed_out && now < deadline)
    return wait_for_time(waiter,
                         (unsigned)(deadline - now < LONGEST_WAIT ? deadline - now : LONGEST_WAIT));
  if (!is_timed_out && !command) return;
  if (!is_timed_out) {
    is_timed_out = is_graced = true, spares = false;
    deadline = now + ((const struct ending *)find_table(TABLE_ENDING).bytes)->grace;
    signal_scope(SIGTERM);
    signal_scope(SIGCONT);
    ask_once(command);
  }
  // Without the scope, a process is reached only once it has become our child. With it, one of our
  // children is the watchdog.
  long living = visit_children(ask_once);
  bool are_all_gone = !command && living == is_scoped;
  if (is_graced && now < deadline && !are_all_gone) return wait_for_time(waiter, LOOK_MILLISECONDS);
  end_everything();
}

// Nothing would be left to end the command if we were killed too.
static void on_watchdog(struct waiter *waiter, unsigned events) {
  (void)events;
  if (sys(__NR_read, to_watchdog, &(char){0}, 1) == 1) return;
  stop_waiting(waiter);
  end_everything();
}

static struct waiter for_time = {.wake = on_time}, for_watchdog = {.wake = on_watchdog};

long start_ending(long command_id, long watchdog) {
  struct table table = find_table(TABLE_ENDING);
  if (!table.bytes) return 0;
  if (table.size != sizeof(struct ending)) return -EINVAL;
  command = command_id, to_watchdog = watchdog;
  first_session = sys(__NR_getsid, 0), spares = box;
  is_scoped = find_table(TABLE_SIGNAL_SCOPE).bytes;
  if (sys(__NR_read, to_watchdog, &(char){0}, 1) != 1) return -ESRCH;
  uint64_t timeout = ((const struct ending *)table.bytes)->timeout;
  deadline = milliseconds_now() + timeout;
  if (timeout) wait_for_time(&for_time, 0);
  return wait_for_file(&for_watchdog, to_watchdog, POLLIN);
}

static void pass_over(long child) { (void)child; }

// Under the scope, one of our children is the watchdog.
static bool has_leftovers(void) {
  long living = visit_children(pass_over);
  return living < 0 ? listener >= 0 : living > is_scoped;
}

bool end_leftovers(void) {
  command = 0;
  if (to_watchdog < 0 || is_graced) return false;
  stop_waiting(&for_time);
  if ((spares = spares && has_leftovers())) return false;
  stop_waiting(&for_watchdog);
  signal_scope(SIGKILL);
  return kill_descendants(first_session);
}
