#include "supervisor/parent/parent.h"

#include <asm/siginfo.h>
#include <asm/signal.h>
#include <linux/poll.h>
#include <linux/prctl.h>
#include <linux/signalfd.h>
#include <linux/time.h>
#include <linux/time_types.h>
#include <linux/wait.h>

#include "base/message.h"
#include "base/syscall.h"
#include "generated/ending.h"
#include "supervisor/box/box.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/tables.h"

long open_signals(void) {
  return sys(__NR_signalfd4, -1, &(uint64_t){~0ull}, sizeof(uint64_t), SFD_NONBLOCK | SFD_CLOEXEC);
}

void send_news_with_text(long channel, const struct news_with_text *message) {
  enum { DONT_WAIT = 0x40, NO_SIGNAL = 0x4000 };
  sys(__NR_sendto, channel, message, sizeof *message, DONT_WAIT | NO_SIGNAL);
}

void send_news(long channel, struct news news) { sys(__NR_write, channel, &news, sizeof news); }

// Sends this process the signal, with its default action. It stays pending, since all signals are
// blocked here. Returns the set that unblocks it.
static uint64_t raise_plainly(int signal) {
  sys(__NR_rt_sigaction, signal, (uint64_t[4]){0}, NULL, sizeof(uint64_t));
  sys(__NR_kill, sys(__NR_getpid), signal);
  return 1ull << (signal - 1);
}

static void let_in(uint64_t set) {
  sys(__NR_rt_sigprocmask, SIG_UNBLOCK, &set, NULL, sizeof set);
  sys(__NR_rt_sigprocmask, SIG_BLOCK, &set, NULL, sizeof set);
}

// When the command goes on, the supervisor sends news and then SIGCONT. So either the news is seen
// here, or that signal comes late enough to undo the stop.
static void stop_with(int signal, long channel) {
  uint64_t set = raise_plainly(signal);
  struct __kernel_timespec no_time = {0};
  if (sys(__NR_ppoll, (&(struct pollfd){(int)channel, POLLIN, 0}), 1, &no_time))
    sys(__NR_rt_sigtimedwait, &set, NULL, &no_time, sizeof set);
  else
    let_in(set);
}

// The first process of a container cannot kill itself, and says so as a shell would.
_Noreturn void end_with(int status) {
  int signal = status & 0x7f;
  sys(__NR_prctl, PR_SET_DUMPABLE, 0);
  if (signal) let_in(raise_plainly(signal));
  leave(signal ? 128 + signal : status >> 8 & 0xff);
}

// The command dies with the supervisor, which takes a moment. Its daemons do not, and have become
// our children.
static bool has_survivors(void) {
  enum { LOOKS = 50, PAUSE_NANOSECONDS = 10000000 };
  for (int looks = 0; looks < LOOKS; looks++) {
    long child;
    while ((child = sys(__NR_wait4, -1, NULL, WNOHANG)) > 0) continue;
    if (child < 0) return false;
    sys(__NR_ppoll, NULL, 0, (&(struct __kernel_timespec){0, PAUSE_NANOSECONDS}));
  }
  return true;
}

// A SIGSTOP for the whole group stops the supervisor's clock too. SIGCONT from a timer wakes us,
// and we wake it, but not the command.
static void wake_at_timeout(void) {
  struct table table = find_table(TABLE_ENDING);
  uint64_t timeout =
      table.size == sizeof(struct ending) ? ((const struct ending *)table.bytes)->timeout : 0;
  struct sigevent event = {.sigev_signo = SIGCONT, .sigev_notify = SIGEV_SIGNAL};
  int timer;
  if (!timeout || sys(__NR_timer_create, CLOCK_MONOTONIC, &event, &timer)) return;
  struct __kernel_itimerspec times = {
      .it_interval = {1, 0},
      .it_value = {(long)(timeout / 1000), (long)(timeout % 1000) * 1000000}};
  sys(__NR_timer_settime, timer, 0, &times);
}

int wait_as_parent(long child, long supervisor, long channel) {
  bool ends_all = find_table(TABLE_ENDING).bytes;
  wake_at_timeout();
  long signals = open_signals();
  if (signals < 0) die("cannot wait for signals", NULL, signals);
  int own_status = EXIT_REFUSED << 8, status = 0;
  struct news news = {0};
  while (news.kind < ENDED_ALONE) {
    struct pollfd sources[2] = {{(int)signals, POLLIN, 0}, {(int)channel, POLLIN, 0}};
    sys(__NR_ppoll, sources, 2, NULL);
    for (struct signalfd_siginfo got;
         sources[0].revents && sys(__NR_read, signals, &got, sizeof got) > 0;) {
      bool is_from_child = got.ssi_signo == SIGCHLD ? got.ssi_code > 0 : got.ssi_pid == supervisor;
      if (!is_from_child && !(got.ssi_signo == SIGCONT && got.ssi_code == SI_TIMER))
        send_news(channel, (struct news){SIGNALLED, (int32_t)got.ssi_signo, (int32_t)got.ssi_pid});
      // A SIGSTOP for the whole group has stopped the supervisor too.
      if (!is_from_child && got.ssi_signo == SIGCONT) sys(__NR_kill, supervisor, SIGCONT);
      // As a container's first process, it is left other orphans too.
      for (long ended; (ended = sys(__NR_wait4, -1, &status, WNOHANG)) > 0;)
        if (ended == child) own_status = status;
    }
    if (!sources[1].revents) continue;
    // This error says only that our last news was not read, and comes before the news for us.
    struct news_with_text message = {0};
    long size = sys(__NR_read, channel, &message, sizeof message - 1);
    if (size == -ECONNRESET) continue;
    if (size < (long)sizeof news) break;
    news = message.news;
    if (news.kind == NOTICE_GIVEN) complain(message.text, NULL, 0);
    if (news.kind == STOPPED) stop_with(news.value, channel);
  }
  if (news.kind != ENDED_BUT_OTHERS) sys(__NR_wait4, child, &own_status);
  if (news.kind == ENDED_BUT_OTHERS && ends_all && !box)
    complain("a process that the command has started does not end, even by SIGKILL", NULL, 0);
  // Where daemons are left, the supervisor removes the folder after the last of them.
  bool was_killed = news.kind < ENDED_ALONE && own_status & 0x7f;
  bool is_in_use = was_killed && (tmp_folder || ends_all) && has_survivors() && !ends_all;
  if (news.kind != ENDED_BUT_OTHERS && !is_in_use) remove_tmp();
  return news.kind >= ENDED_ALONE ? news.value : own_status;
}
