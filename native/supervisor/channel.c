#include "supervisor/channel.h"

#include <asm/signal.h>
#include <linux/fcntl.h>
#include <linux/poll.h>
#include <linux/time_types.h>

#include "base/memory.h"
#include "base/syscall.h"
#include "supervisor/loop.h"
#include "supervisor/tables.h"

enum { DO_NOT_WAIT = 0x40, NO_SIGNAL = 0x4000, PATIENCE_MILLISECONDS = 1000 };
enum { LONGEST_INCOMING = 1024 };

long channel_socket = -1;
void (*on_message)(enum message_kind kind, const void *body, size_t size);
static const struct channel *settings;
static long command;
static bool is_open, is_stalled, awaits_room;
// A ring. The counts only grow.
static char *queue;
static uint64_t queued, sent;
static uint64_t unseen;

static const struct channel *settings_in(struct plan plan) {
  if (!plan_is_sound(plan)) return NULL;
  use_tables(plan);
  struct table table = find_table(TABLE_CHANNEL);
  return table.size == sizeof(struct channel) ? (const struct channel *)table.bytes : NULL;
}

bool wants_planners_socket(struct plan plan) {
  const struct channel *found = settings_in(plan);
  return found && found->descriptor == PLANNERS_SOCKET;
}

long adopt_channel(struct plan plan, long planners_socket) {
  if (!(settings = settings_in(plan))) return 0;
  long given = settings->descriptor == PLANNERS_SOCKET ? planners_socket : settings->descriptor;
  // The copy closes at the exec, and cannot be taken for a standard stream that was closed.
  long copy = sys(__NR_fcntl, given, F_DUPFD_CLOEXEC, 3);
  if (copy < 0) return copy;
  sys(__NR_close, given);
  channel_socket = copy;
  return 0;
}

void tell_not_started(void) {
  struct message_head head = {MESSAGE_NOT_STARTED, 0};
  if (channel_socket >= 0)
    sys(__NR_sendto, channel_socket, &head, sizeof head, DO_NOT_WAIT | NO_SIGNAL);
}

bool tell_complaint(const char *line, long error) {
  struct {
    struct message_head head;
    int32_t number;
    char text[4096];
  } message;
  message.number = (int32_t)-error;
  size_t size = sizeof message.number + JOIN(message.text, line);
  if (is_open) return send_message(MESSAGE_COMPLAINT, &message.number, size);
  message.head = (struct message_head){MESSAGE_COMPLAINT, (uint32_t)size};
  return sys(__NR_sendto, channel_socket, &message, sizeof message.head + size,
             DO_NOT_WAIT | NO_SIGNAL) > 0;
}

const struct channel *open_channel_settings(void) { return is_open ? settings : NULL; }

static void on_ready(struct waiter *waiter, unsigned events);
static struct waiter for_socket = {.wake = on_ready};

static void stop(void) {
  is_open = false;
  stop_waiting(&for_socket);
  sys(__NR_close, channel_socket);
  channel_socket = -1;
}

static void lose_reader(void) {
  stop();
  if (command && settings->flags & CHANNEL_FLAG_ENDS_WITH_READER) sys(__NR_kill, command, SIGKILL);
  if (on_message) on_message(MESSAGE_END, NULL, 0);
}

static void send_queued(void) {
  while (is_open && sent < queued) {
    size_t at = sent % CHANNEL_QUEUE_SIZE, size = queued - sent;
    if (size > CHANNEL_QUEUE_SIZE - at) size = CHANNEL_QUEUE_SIZE - at;
    long done = sys(__NR_sendto, channel_socket, queue + at, size, DO_NOT_WAIT | NO_SIGNAL);
    if (done == -EAGAIN) break;
    if (done < 0) return lose_reader();
    sent += (uint64_t)done;
  }
  // Starting afresh keeps the rest of the ring's pages untouched.
  if (sent == queued) sent = queued = 0;
  if (!queued && !unseen) is_stalled = false;
  if (!is_open || awaits_room == (queued > 0)) return;
  awaits_room = queued > 0;
  wait_for_file(&for_socket, channel_socket, awaits_room ? POLLIN | POLLOUT : POLLIN);
}

static void take_message(enum message_kind kind, const char *body, size_t size) {
  if (kind != MESSAGE_SEEN && on_message) on_message(kind, body, size);
  if (kind == MESSAGE_SEEN && unseen) unseen--;
}

// Reading ends where the head does, and then where the body does.
static void receive_messages(void) {
  static struct {
    struct message_head head;
    char body[LONGEST_INCOMING];
  } message;
  static size_t had;
  while (is_open) {
    size_t size = sizeof message.head + (had < sizeof message.head ? 0 : message.head.size);
    if (size > sizeof message) return lose_reader();
    if (had == size) {
      had = 0;
      take_message(message.head.kind, message.body, message.head.size);
      continue;
    }
    long got = sys(__NR_recvfrom, channel_socket, (char *)&message + had, size - had, DO_NOT_WAIT);
    if (got == -EAGAIN) return;
    if (got <= 0) return lose_reader();
    had += (size_t)got;
  }
}

static void on_ready(struct waiter *waiter, unsigned events) {
  (void)waiter;
  if (events & ~(unsigned)POLLOUT) receive_messages();
  send_queued();
}

long start_channel(long command_id) {
  if (channel_socket < 0) return 0;
  command = command_id, is_open = true;
  queue = reserve(CHANNEL_QUEUE_SIZE);
  return wait_for_file(&for_socket, channel_socket, POLLIN);
}

static void enqueue(const char *bytes, size_t size) {
  while (size--) queue[queued++ % CHANNEL_QUEUE_SIZE] = *bytes++;
}

bool send_message(enum message_kind kind, const void *body, size_t size) {
  struct message_head head = {kind, (uint32_t)size};
  if (!is_open || queued - sent + sizeof head + size > CHANNEL_QUEUE_SIZE) return false;
  enqueue((const char *)&head, sizeof head);
  enqueue(body, size);
  send_queued();
  return true;
}

static void wait_for_reader(size_t most_queued, uint64_t most_unseen) {
  uint64_t end = 0;
  while (is_open && !is_stalled && (queued - sent > most_queued || unseen > most_unseen)) {
    uint64_t now = milliseconds_now();
    if (!end) end = now + PATIENCE_MILLISECONDS;
    uint64_t left = end > now ? end - now : 0;
    struct __kernel_timespec time = {(long)(left / 1000), (long)(left % 1000) * 1000000};
    struct pollfd source = {(int)channel_socket, queued ? POLLIN | POLLOUT : POLLIN, 0};
    if (left && sys(__NR_ppoll, &source, 1, &time) == 1)
      on_ready(&for_socket, (unsigned)source.revents);
    else
      is_stalled = true;
  }
}

bool drain_channel(size_t most) {
  wait_for_reader(most, UINT64_MAX);
  return queued - sent <= most;
}

void await_seen(void) {
  unseen++;
  wait_for_reader(0, 0);
}

void forget_command(void) { command = 0; }

void close_channel(void) {
  // The end is worth waiting for as long as the reader takes something each second.
  for (uint64_t left = UINT64_MAX; is_open && queued && queued - sent < left;) {
    left = queued - sent, is_stalled = false;
    drain_channel(0);
  }
  if (is_open) stop();
}
