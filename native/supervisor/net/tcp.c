#include "supervisor/net/tcp.h"

#include <asm/socket.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "generated/tables.h"
#include "supervisor/box/box.h"
#include "supervisor/box/placeholders.h"
#include "supervisor/box/questions.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/net/connects.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/listeners.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/refusals.h"

enum { BOTH_WAYS = 2, FAST_OPEN_CONNECT = 30 };

// The kernel takes the wildcard for this machine, by one address or another. This settles on
// loopback.
static void aim_at_loopback(struct socket_call *request, struct endpoint *to) {
  if (to->address[10]) to->address[12] = 127;
  to->address[15] = 1;
  if (request->address.family == INET_FAMILY)
    __builtin_memcpy(request->address.bytes + 4, to->address + 12, 4);
  else
    __builtin_memcpy(request->address.bytes + 8, to->address, 16);
}

static long connect_as_granted(struct socket_call *request, const struct endpoint *to) {
  request->is_to_own_server = !is_granted_destination(to);
  // The filter refuses this option, but a socket from outside may have it. Its first write would
  // make the connection.
  if (request->is_to_own_server)
    sys(__NR_setsockopt, request->socket, TCP_PROTOCOL, FAST_OPEN_CONNECT, &(int){0}, sizeof(int));
  return connect_for(request, -1);
}

static long judge_connect(struct socket_call *request, struct endpoint *to) {
  if (is_wildcard(to) && !is_in_range(RANGE_DENIED, to)) aim_at_loopback(request, to);
  // A rule on addresses must not take a placeholder for one.
  long error = name_of_placeholder(to->address) ? -EACCES : check_destination(request->socket, to);
  if (!error) return connect_as_granted(request, to);
  if (error == -EACCES && asks_about_hosts() && !is_in_range(RANGE_DENIED, to))
    error = connect_if_allowed(request, to);
  if (error == -EACCES) note_refused_endpoint(&request->call, to, 0);
  return error;
}

static bool may_serve_locally(const struct endpoint *at) {
  return has_own_servers() && (is_loopback(at) || is_wildcard(at));
}

static long judge_bind(const struct socket_call *request, const struct endpoint *at) {
  if (is_in_range(RANGE_DENIED, at) || is_in_range(RANGE_NOT_BOUND, at) ||
      !(is_in_range(RANGE_GRANTED, at) || may_serve_locally(at))) {
    note_refused_endpoint(&request->call, at, REFUSAL_FLAG_BINDS);
    return -EACCES;
  }
  long error = act_as_caller(&request->call);
  return error ? error : sys(__NR_bind, request->socket, &request->address, request->length);
}

// Whoever may bind port 0 gets a port that no rule names.
static bool may_serve_all(const struct endpoint *at) {
  struct endpoint any_port = *at;
  any_port.port = 0;
  return is_in_range(RANGE_GRANTED, at) || is_in_range(RANGE_GRANTED, &any_port);
}

// Binds a listener on every address to the loopback device, unless it may serve other machines.
static long prepare_to_listen(long socket, struct endpoint *at) {
  long error = bound_endpoint(socket, at);
  if (error) return error;
  if (is_in_range(RANGE_DENIED, at) || !(may_serve_all(at) || may_serve_locally(at)))
    return -EACCES;
  if (may_serve_all(at) || !is_wildcard(at) ||
      socket_option(socket, SOL_SOCKET, SO_BINDTOIFINDEX) == LOOPBACK_DEVICE)
    return 0;
  return sys(__NR_setsockopt, socket, SOL_SOCKET, SO_BINDTOIFINDEX, &(int){LOOPBACK_DEVICE},
             sizeof(int));
}

// Only a closed socket keeps its address while it is judged: the program can end any other state
// without us. So a second listen is not made, and the socket keeps its first backlog.
static long judge_listen(const struct socket_call *request) {
  long state = tcp_state(request->socket);
  if (state != CLOSED_STATE) return state == LISTENING_STATE ? 0 : -EINVAL;
  struct endpoint at = {0};
  long error = prepare_to_listen(request->socket, &at);
  if (error == -EACCES) note_refused_endpoint(&request->call, &at, REFUSAL_FLAG_BINDS);
  if (!error) error = has_own_servers() ? listen_as_own(request, &at) : listen_for(request);
  // The kernel may have chosen the port only now.
  if (!error && (error = prepare_to_listen(request->socket, &at)))
    sys(__NR_shutdown, request->socket, BOTH_WAYS);
  return error;
}

long tcp_socket_call(struct socket_call *request) {
  int number = request->call.number;
  if (request->family == NETLINK_FAMILY)
    return number == __NR_bind     ? CONTINUE
           : number == __NR_listen ? -EOPNOTSUPP
                                   : connect_for(request, -1);
  if (request->type != STREAM_TYPE ||
      socket_option(request->socket, SOL_SOCKET, SO_PROTOCOL) != TCP_PROTOCOL)
    return -EACCES;
  if (number == __NR_listen) return judge_listen(request);
  // Without a family, connect undoes a connection, and bind means IPv4.
  if (!request->address.family && number == __NR_connect) return connect_for(request, -1);
  if (!request->address.family && request->family == INET_FAMILY)
    request->address.family = INET_FAMILY;
  if (request->length < (request->family == INET_FAMILY ? 16 : 24)) return -EINVAL;
  struct endpoint endpoint;
  if (request->address.family != request->family ||
      !endpoint_of(&request->address, request->length, &endpoint))
    return -EAFNOSUPPORT;
  return number == __NR_bind ? judge_bind(request, &endpoint) : judge_connect(request, &endpoint);
}
