// Takes connect, bind and listen apart, hands each to the part that judges it, and makes those that are allowed.
#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/poll.h>
#include <linux/time_types.h>

#include "core.h"

enum { LONGEST_ADDRESS = 128 };
// The kernel's own answer to a signal: it starts the call again, or makes EINTR of it, as the handler asks.
enum { RESTART_OR_EINTR = -512 };
// In milliseconds: how often a blocked caller is looked at, and how often a full unix listener is tried.
enum { LOOK_AGAIN = 50, TRY_AGAIN = 5 };

long socket_option(long socket, int level, int name) {
  int value = 0;
  long error = sys(__NR_getsockopt, socket, level, name, &value, &(int){sizeof value});
  return error ? error : value;
}

bool endpoint_of(const void *address, size_t length, struct endpoint *endpoint) {
  const uint8_t *bytes = address;
  if (length < 16) return false;
  int family = bytes[0] | bytes[1] << 8;
  *endpoint = (struct endpoint){.address = {[10] = 0xff, 0xff}, .port = (uint16_t)(bytes[2] << 8 | bytes[3])};
  if (family == INET_FAMILY) __builtin_memcpy(endpoint->address + 12, bytes + 4, 4);
  else if (family == INET6_FAMILY && length >= 24) __builtin_memcpy(endpoint->address, bytes + 8, 16);
  else return false;
  return true;
}

long bound_endpoint(long socket, struct endpoint *endpoint) {
  char name[LONGEST_ADDRESS] = {0};
  int length = sizeof name;
  long error = sys(__NR_getsockname, socket, name, &length);
  return error ? error : endpoint_of(name, (size_t)length, endpoint) ? 0 : -EAFNOSUPPORT;
}

// A connect on a blocking socket, which has not ended yet.
struct blocked {
  struct waiter waiter;
  struct socket_call request;
  // The second is what the kernel says if the socket's time limit runs out.
  long pinned, when_late;
  uint64_t gives_up_at;
  struct blocked *next_spare;
};
static struct blocked *spare;

// No call connects a blocking socket without waiting, so it is another kind for a moment.
static long try_connect(const struct socket_call *request, bool *would_wait) {
  long flags = sys(__NR_fcntl, request->socket, F_GETFL);
  // Only for a unix socket does it matter who connects.
  long result = request->family == INET_FAMILY || request->family == INET6_FAMILY ? 0 : act_as_caller(&request->call);
  *would_wait = false;
  if (result) return result;
  if (!(flags & O_NONBLOCK)) sys(__NR_fcntl, request->socket, F_SETFL, flags | O_NONBLOCK);
  result = sys(__NR_connect, request->socket, &request->address, request->length);
  if (flags & O_NONBLOCK) return result;
  sys(__NR_fcntl, request->socket, F_SETFL, flags);
  *would_wait = request->family == UNIX_FAMILY ? result == -EAGAIN : result == -EINPROGRESS || result == -EALREADY;
  return result;
}

static void wait_again(struct blocked *blocked) {
  wait_for_time(&blocked->waiter, blocked->waiter.has_file ? LOOK_AGAIN : TRY_AGAIN);
}

static void resume(struct waiter *waiter, unsigned events) {
  struct blocked *blocked = (struct blocked *)waiter;
  const struct socket_call *request = &blocked->request;
  bool would_wait = is_waiting(&request->call);
  long result = -ESRCH;
  if (would_wait && (events || !waiter->has_file)) result = try_connect(request, &would_wait);
  act_as_self();
  if (would_wait) {
    if (blocked->gives_up_at && milliseconds_now() >= blocked->gives_up_at) result = blocked->when_late;
    else if (is_interrupted(&request->call)) result = blocked->gives_up_at ? -EINTR : RESTART_OR_EINTR;
    else return wait_again(blocked);
  }
  stop_waiting(waiter);
  sys(__NR_close, request->socket);
  if (blocked->pinned >= 0) sys(__NR_close, blocked->pinned);
  answer_call(&request->call, result);
  blocked->next_spare = spare;
  spare = blocked;
}

static uint64_t time_to_give_up(long socket) {
  struct __kernel_old_timeval limit = {0};
  sys(__NR_getsockopt, socket, SOL_SOCKET, SO_SNDTIMEO_OLD, &limit, &(int){sizeof limit});
  uint64_t milliseconds = (uint64_t)limit.tv_sec * 1000 + ((uint64_t)limit.tv_usec + 999) / 1000;
  return milliseconds ? milliseconds_now() + milliseconds : 0;
}

static long block(const struct socket_call *request, long pinned, long when_late) {
  long socket = sys(__NR_fcntl, request->socket, F_DUPFD_CLOEXEC, 0);
  if (socket < 0) return -EAGAIN;
  struct blocked *blocked = spare ? spare : reserve(sizeof *blocked);
  spare = blocked->next_spare;
  *blocked = (struct blocked){{.wake = resume}, *request, pinned, when_late, time_to_give_up(socket), NULL};
  blocked->request.socket = socket;
  // Nothing tells when a unix listener has room again.
  if (request->family != UNIX_FAMILY) wait_for_file(&blocked->waiter, socket, POLLOUT);
  wait_again(blocked);
  return ANSWERED;
}

long connect_for(const struct socket_call *request, long pinned) {
  bool would_wait;
  long result = try_connect(request, &would_wait);
  if (would_wait) result = block(request, pinned, result);
  if (result != ANSWERED && pinned >= 0) sys(__NR_close, pinned);
  return result;
}

long listen_for(const struct socket_call *request) {
  long error = act_as_caller(&request->call);
  return error ? error : sys(__NR_listen, request->socket, request->call.arg[1]);
}

static long judge(struct socket_call *request) {
  const struct call *call = &request->call;
  request->family = (int)socket_option(request->socket, SOL_SOCKET, SO_DOMAIN);
  if (request->family < 0) return request->family;
  request->type = (int)socket_option(request->socket, SOL_SOCKET, SO_TYPE);
  request->length = call->number == __NR_listen ? 0 : (uint32_t)call->arg[2];
  if (request->length > LONGEST_ADDRESS) return -EINVAL;
  long result = request->length ? read_memory(call, call->arg[1], &request->address, request->length) : 0;
  if (result) return result;

  if ((result = dns_socket_call(request)) != NOT_MINE) return result;
  if (request->family == UNIX_FAMILY) return paths_socket_call(request);
  if (governs_tcp()) return tcp_socket_call(request);
  // What is left is Landlock's to judge, in the command's layer or in ours.
  if (call->number == __NR_bind) return CONTINUE;
  return call->number == __NR_listen ? listen_for(request) : connect_for(request, -1);
}

long socket_call(const struct call *call) {
  struct socket_call request = {.call = *call, .socket = take_descriptor(call, (int)call->arg[0])};
  if (request.socket < 0) return request.socket;
  long result = judge(&request);
  sys(__NR_close, request.socket);
  return result;
}
