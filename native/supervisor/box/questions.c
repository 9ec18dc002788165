#include "supervisor/box/questions.h"

#include <linux/fcntl.h>

#include "base/linux.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/box/box.h"
#include "supervisor/box/placeholders.h"
#include "supervisor/caller.h"
#include "supervisor/channel.h"
#include "supervisor/loop.h"
#include "supervisor/net/connects.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/refusals.h"

enum { MOST_WAITING = 256, LOOK_AGAIN_MILLISECONDS = 50, MOST_QUEUED = CHANNEL_QUEUE_SIZE / 2 };
// The kernel's own answers to a signal. No program expects EINTR from a socket that does not block.
enum { RESTART_OR_EINTR = -512, RESTART = -513 };

static struct waiting {
  struct waiter waiter;
  // 0 while this place is free.
  uint32_t id;
  struct call call;
  long (*judge_again)(const struct call *call);
  long when_interrupted;
  struct endpoint to;
  uint64_t gives_up_at;
  bool has_answer;
  struct host_answer answer;
} waiting_calls[MOST_WAITING];
static uint32_t last_id;
// The one that is being judged again.
static const struct waiting *resumed;

static void resume(struct waiter *waiter, unsigned events) {
  (void)events;
  struct waiting *waiting = (struct waiting *)waiter;
  bool is_over =
      waiting->has_answer || !open_channel_settings() || milliseconds_now() >= waiting->gives_up_at;
  long result = ANSWERED;
  if (is_waiting(&waiting->call)) {
    if (!is_over && !is_interrupted(&waiting->call))
      return wait_for_time(waiter, LOOK_AGAIN_MILLISECONDS);
    resumed = waiting;
    result = is_over ? waiting->judge_again(&waiting->call) : waiting->when_interrupted;
    resumed = NULL;
    act_as_self();
  }
  if (result != ANSWERED) answer_call(&waiting->call, result);
  waiting->id = 0;
}

// An answer can come while another call is being served, so its own call waits for its turn.
void take_host_answer(const struct host_answer *answer) {
  for (struct waiting *at = waiting_calls; at < waiting_calls + MOST_WAITING; at++) {
    if (!at->id || at->id != answer->id || at->has_answer) continue;
    at->answer = *answer, at->has_answer = true;
    wait_for_time(&at->waiter, 0);
  }
}

static bool send_question(uint32_t id, const struct endpoint *to) {
  static uint32_t room[(sizeof(struct host_question) + DNS_LONGEST_NAME) / sizeof(uint32_t) + 1];
  struct host_question *question = (struct host_question *)room;
  question->id = id, question->port = to->port;
  __builtin_memcpy(question->address, to->address, 16);
  const uint8_t *name;
  uint8_t size = name_of_answer(to->address, &name);
  for (size_t at = 0; at < size; at++) question->name[at] = (char)name[at];
  return drain_channel(MOST_QUEUED) &&
         send_message(MESSAGE_QUESTION, question, sizeof *question + size);
}

static long ask(const struct socket_call *request, const struct endpoint *to) {
  struct waiting *free = waiting_calls;
  while (free < waiting_calls + MOST_WAITING && free->id) free++;
  if (!++last_id) last_id++;
  if (free == waiting_calls + MOST_WAITING || !send_question(last_id, to)) return -EACCES;
  bool blocks = !(sys(__NR_fcntl, request->socket, F_GETFL) & O_NONBLOCK);
  *free = (struct waiting){.waiter.wake = resume,
                           .id = last_id,
                           .call = request->call,
                           .judge_again = request->judge_again,
                           .when_interrupted = blocks ? RESTART_OR_EINTR : RESTART,
                           .to = *to,
                           .gives_up_at = milliseconds_now() + box->patience};
  wait_for_time(&free->waiter, LOOK_AGAIN_MILLISECONDS);
  return ANSWERED;
}

long connect_if_allowed(struct socket_call *request, const struct endpoint *to) {
  // The question and a refusal take the name from the latest answers, which may have lost it.
  const struct dns_name *name = name_of_placeholder(to->address);
  if (name) note_answer(to->address, name->bytes, name->size);
  if (!resumed) return ask(request, to);

  // Another thread may have changed the address meanwhile.
  if (resumed->to.port != to->port ||
      !same_bytes((const char *)resumed->to.address, (const char *)to->address, 16) ||
      resumed->answer.verdict == VERDICT_REFUSED)
    return -EACCES;
  struct endpoint real = {.port = to->port};
  __builtin_memcpy(real.address, resumed->answer.address, 16);
  if (resumed->answer.verdict != VERDICT_ALLOWED || is_wildcard(&real) ||
      is_ipv4(&real) != is_ipv4(to))
    return -EHOSTUNREACH;
  if (is_in_range(RANGE_DENIED, &real)) return -EACCES;
  if (request->address.family == INET_FAMILY)
    __builtin_memcpy(request->address.bytes + 4, real.address + 12, 4);
  else
    __builtin_memcpy(request->address.bytes + 8, real.address, 16);
  return connect_for(request, -1);
}
