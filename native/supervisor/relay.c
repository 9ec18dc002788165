#include "supervisor/relay.h"

#include <asm/signal.h>
#include <linux/poll.h>
#include <linux/signalfd.h>
#include <linux/wait.h>

#include "base/syscall.h"
#include "generated/ending.h"
#include "supervisor/box/box.h"
#include "supervisor/box/questions.h"
#include "supervisor/broker/pool.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/channel.h"
#include "supervisor/dispatch.h"
#include "supervisor/ending/ending.h"
#include "supervisor/loop.h"
#include "supervisor/parent/parent.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

enum { SIGNAL_COUNT = 65, ECHO_MILLISECONDS = 1000, STOP_STATUS = 0x7f, CONTINUE_STATUS = 0xffff };

// Each is 0 once that process has ended.
static long parent, command;
static long to_parent, signals;
static bool is_stopped, has_outlived, has_children;
// The command's status, from its end until the parent is told. Otherwise -1.
static int untold_status = -1;

// A signal for the whole process group, as from the terminal, has reached the command already and
// must not be passed on again. The supervisor knows one by having got it too: the kernel signals a
// group's newest members first, so it comes before the parent's news.
static struct {
  int32_t sender;
  unsigned count;
  uint64_t at;
} own_signals[SIGNAL_COUNT];

static bool is_recent(int signal, int32_t sender) {
  return own_signals[signal].sender == sender &&
         milliseconds_now() - own_signals[signal].at < ECHO_MILLISECONDS;
}

static void read_own_signals(bool counts) {
  for (struct signalfd_siginfo got; sys(__NR_read, signals, &got, sizeof got) > 0;) {
    int signal = (int)got.ssi_signo;
    if (!counts || signal >= SIGNAL_COUNT || (signal == SIGCONT && got.ssi_pid == parent)) continue;
    own_signals[signal].count =
        is_recent(signal, (int32_t)got.ssi_pid) ? own_signals[signal].count + 1 : 1;
    own_signals[signal].sender = (int32_t)got.ssi_pid;
    own_signals[signal].at = milliseconds_now();
  }
}

static void pass_on(int signal, int32_t sender) {
  if (!own_signals[signal].count || !is_recent(signal, sender))
    return (void)sys(__NR_kill, command, signal);
  own_signals[signal].count--;
  // In ppriv's own place, a command that makes itself a group's leader would have stayed in this
  // group.
  if (sys(__NR_getpgid, 0) == parent && sys(__NR_getpgid, command) == command)
    sys(__NR_kill, -command, signal);
}

static void tell_parent(struct news news) {
  if (!parent) return;
  // SIGSTOP cannot be held back until it is known to be current, so it goes the same way as
  // SIGCONT.
  if (news.kind != STOPPED || news.value != SIGSTOP)
    send_news(to_parent, news);
  else if (sys(__NR_kill, parent, SIGSTOP))
    send_news(to_parent, (struct news){STOPPED, SIGTSTP, 0});
  if (is_stopped && news.kind != STOPPED) sys(__NR_kill, parent, SIGCONT);
  is_stopped = news.kind == STOPPED;
}

// A process needs us while it is under the filter, or may use the folder of @tmp. Every orphan
// becomes our child.
static bool is_needed(void) {
  return listener >= 0 || (has_children && (tmp_folder || find_table(TABLE_ENDING).bytes));
}

static void tell_of_end(void) {
  if (end_leftovers()) has_children = false;
  if (is_in_grace()) return;
  int status = has_timed_out() && !box ? EXIT_TIMED_OUT << 8 : untold_status;
  untold_status = -1;
  close_idle_listener();
  has_outlived = is_needed();
  if (box && has_timed_out()) send_message(MESSAGE_TIMED_OUT, NULL, 0);
  if (parent || box) tell_status(status);
  // A box also hears of what is refused to the servers that its commands leave.
  if (parent && !box) close_channel();
  tell_parent((struct news){has_outlived ? ENDED_BUT_OTHERS : ENDED_ALONE, status, 0});
  // It stays for daemons, and so must outlast the job and the terminal as they do.
  if (has_outlived) sys(__NR_setsid);
}

static void reap_children(void) {
  int status = 0, last = -1;
  long child;
  while ((child = sys(__NR_wait4, -1, &status, WNOHANG | WUNTRACED | WCONTINUED)) > 0) {
    if (child != command || last >= 0) continue;
    if (status == CONTINUE_STATUS)
      tell_parent((struct news){CONTINUED, 0, 0});
    else if ((status & 0xff) == STOP_STATUS)
      tell_parent((struct news){STOPPED, status >> 8 & 0xff, 0});
    else
      last = status;
  }
  has_children = !child;
  if (!command && spares_leftovers() && end_leftovers()) has_children = false;
  if (last < 0) return;
  command = 0, untold_status = last;
  forget_command();
  tell_of_end();
}

static void on_signals(struct waiter *waiter, unsigned events) {
  (void)waiter, (void)events;
  read_own_signals(true);
  reap_children();
}

static void on_parent(struct waiter *waiter, unsigned events) {
  struct news news = {0};
  if (sys(__NR_read, to_parent, &news, sizeof news) != sizeof news) {
    stop_waiting(waiter);
    parent = 0;
    if (command) spare_nothing(), sys(__NR_kill, command, SIGKILL);
    return;
  }
  on_signals(waiter, events);
  // Whoever tells a command to stop means its servers too.
  if (command && (news.value == SIGTERM || news.value == SIGINT)) spare_nothing();
  if (command && news.value > 0 && news.value < SIGNAL_COUNT) pass_on(news.value, news.sender);
}

static void on_box_message(enum message_kind kind, const void *body, size_t size) {
  if (kind == MESSAGE_END) end_everything();
  if (kind == MESSAGE_ANSWER && size == sizeof(struct host_answer)) take_host_answer(body);
}

long start_relay(long parent_id, long command_id, long channel) {
  static struct waiter for_signals = {.wake = on_signals}, for_parent = {.wake = on_parent};
  parent = parent_id, command = command_id, to_parent = channel;
  if (box) on_message = on_box_message;
  if ((signals = open_signals()) < 0) return signals;
  // These may have come before the command was there.
  read_own_signals(false);
  long error = wait_for_file(&for_signals, signals, POLLIN);
  return error ? error : wait_for_file(&for_parent, channel, POLLIN);
}

_Noreturn void run_relay(void) {
  wake_when_orphaned();
  reap_children();
  while (command || untold_status >= 0 || is_needed()) {
    turn_loop(serve_call);
    if (untold_status >= 0) tell_of_end();
  }
  remove_pools();
  if (box) close_channel();
  if (!parent || has_outlived) remove_tmp();
  leave(0);
}
