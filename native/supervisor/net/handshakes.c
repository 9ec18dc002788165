#include "supervisor/net/handshakes.h"

#include <asm/socket.h>
#include <linux/poll.h>

#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "supervisor/descriptors.h"
#include "supervisor/loop.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-rules.h"

enum { LOOK_AGAIN_MILLISECONDS = 20, IPV4_NAME_SIZE = 16, IPV6_NAME_SIZE = 28 };

static struct handshake {
  struct waiter waiter;
  long socket;
  uint64_t cookie;
  struct handshake *next;
} * watched, *spare;

// Unlike getpeername, this option answers before the connection is made. It wants the exact size.
static bool may_go_on(long socket) {
  char name[IPV6_NAME_SIZE] = {0};
  int size =
      socket_option(socket, SOL_SOCKET, SO_DOMAIN) == INET_FAMILY ? IPV4_NAME_SIZE : IPV6_NAME_SIZE;
  struct endpoint to;
  if (sys(__NR_getsockopt, socket, SOL_SOCKET, SO_PEERNAME, name, &size) ||
      !endpoint_of(name, (size_t)size, &to))
    return false;
  return !check_destination(socket, &to);
}

static void look(struct waiter *waiter, unsigned events) {
  struct handshake *handshake = (struct handshake *)waiter, **link = &watched;
  if (tcp_state(handshake->socket) == SYN_SENT_STATE) {
    // An event that has not ended the handshake, such as a timestamp in the error queue, would wake
    // us without end.
    if (events) stop_waiting(waiter);
    if (may_go_on(handshake->socket)) return wait_for_time(waiter, LOOK_AGAIN_MILLISECONDS);
    disconnect(handshake->socket);
  }
  stop_waiting(waiter);
  sys(__NR_close, handshake->socket);
  while (*link != handshake) link = &(*link)->next;
  *link = handshake->next;
  handshake->next = spare;
  spare = handshake;
}

bool watch_handshake(long socket) {
  if (tcp_state(socket) != SYN_SENT_STATE) return true;
  uint64_t cookie = wide_socket_option(socket, SO_COOKIE);
  for (const struct handshake *handshake = watched; handshake; handshake = handshake->next)
    if (handshake->cookie == cookie) return true;
  long copy = keep_socket(socket);
  if (copy < 0) {
    disconnect(socket);
    // Reading the error clears it.
    socket_option(socket, SOL_SOCKET, SO_ERROR);
    return false;
  }
  struct handshake *handshake = spare ? spare : reserve(sizeof *handshake);
  spare = handshake->next;
  *handshake = (struct handshake){{.wake = look}, copy, cookie, watched};
  watched = handshake;
  wait_for_file(&handshake->waiter, copy, POLLOUT);
  wait_for_time(&handshake->waiter, LOOK_AGAIN_MILLISECONDS);
  return true;
}
