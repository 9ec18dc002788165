#include "supervisor/loop.h"

#include <linux/eventpoll.h>
#include <linux/poll.h>
#include <linux/time.h>

#include "base/syscall.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"

static long files;
// Those that have a deadline, the earliest first.
static struct waiter *timed;

uint64_t milliseconds_now(void) {
  struct __kernel_timespec now = {0};
  sys(__NR_clock_gettime, CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static void forget_file(struct waiter *waiter) {
  if (waiter->has_file) sys(__NR_epoll_ctl, files, EPOLL_CTL_DEL, waiter->file);
  waiter->has_file = false;
}

static void forget_time(struct waiter *waiter) {
  struct waiter **link = &timed;
  while (waiter->deadline && *link != waiter) link = &(*link)->next;
  if (waiter->deadline) *link = waiter->next;
  waiter->deadline = 0;
}

long wait_for_file(struct waiter *waiter, long file, unsigned events) {
  forget_file(waiter);
  long error = sys(__NR_epoll_ctl, files, EPOLL_CTL_ADD, file,
                   (&(struct epoll_event){events, (uintptr_t)waiter}));
  waiter->file = file;
  waiter->has_file = !error;
  return error;
}

void wait_for_time(struct waiter *waiter, unsigned milliseconds) {
  forget_time(waiter);
  waiter->deadline = milliseconds_now() + milliseconds;
  struct waiter **link = &timed;
  while (*link && (*link)->deadline <= waiter->deadline) link = &(*link)->next;
  waiter->next = *link;
  *link = waiter;
}

void stop_waiting(struct waiter *waiter) {
  forget_file(waiter);
  forget_time(waiter);
}

long start_loop(void) {
  files = sys(__NR_epoll_create1, EPOLL_CLOEXEC);
  return files < 0 ? files : 0;
}

static void wake(struct waiter *waiter, unsigned events) {
  waiter->wake(waiter, events);
  act_as_self();
}

void close_idle_listener(void) {
  struct pollfd source = {(int)listener, 0, 0};
  if (sys(__NR_ppoll, &source, 1, &(struct __kernel_timespec){0}) != 1) return;
  sys(__NR_close, listener);
  listener = -1;
}

// Each turn serves at most one call, one descriptor and one timer. So none starves another, and no
// event is left over for a waiter that an earlier one has ended. The listener is polled directly,
// because through epoll the kernel would not wake us on the caller's processor.
void turn_loop(void (*serve_call)(void)) {
  struct pollfd sources[2] = {{(int)listener, POLLIN, 0}, {(int)files, POLLIN, 0}};
  uint64_t now = timed ? milliseconds_now() : 0,
           left = timed && timed->deadline > now ? timed->deadline - now : 0;
  struct __kernel_timespec timeout = {(long)(left / 1000), (long)(left % 1000) * 1000000};
  sys(__NR_ppoll, sources, 2, timed ? &timeout : NULL);
  if (sources[0].revents & POLLIN) serve_call();
  struct epoll_event event = {0};
  if (sources[1].revents && sys(__NR_epoll_pwait, files, &event, 1) == 1)
    wake((struct waiter *)event.data, event.events);
  if (timed && timed->deadline <= now) {
    struct waiter *due = timed;
    forget_time(due);
    wake(due, 0);
  }
  if (sources[0].revents & POLLHUP) close_idle_listener();
}
