#include "supervisor/dispatch.h"

#include <asm/socket.h>
#include <linux/ioctl.h>
#include <linux/seccomp.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "generated/broker.h"
#include "supervisor/broker/bind.h"
#include "supervisor/broker/broker.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/dns/dns.h"
#include "supervisor/files/attributes.h"
#include "supervisor/git/draft-modes.h"
#include "supervisor/net/connects.h"
#include "supervisor/net/copies.h"
#include "supervisor/net/made-sockets.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/net/tcp.h"
#include "supervisor/tables.h"
#include "supervisor/unix/datagram-pairs.h"
#include "supervisor/unix/unix.h"

static long judge_socket_call(struct socket_call *request) {
  const struct call *call = &request->call;
  request->family = (int)socket_option(request->socket, SOL_SOCKET, SO_DOMAIN);
  if (request->family == -EBADF && makes_sockets())
    return answer_without_copy(call, request->socket);
  if (request->family < 0) return request->family;
  request->type = (int)socket_option(request->socket, SOL_SOCKET, SO_TYPE);
  request->length = call->number == __NR_listen ? 0 : (uint32_t)call->arg[2];
  if (request->length > LONGEST_ADDRESS) return -EINVAL;
  long result =
      request->length ? read_memory(call, call->arg[1], &request->address, request->length) : 0;
  if (result) return result;
  struct endpoint at;
  if (call->number == __NR_bind)
    prepare_to_bind(request->socket,
                    endpoint_of(&request->address, request->length, &at) ? at.port : 0);

  if ((result = dns_socket_call(request)) != NOT_MINE) return result;
  if (request->family == UNIX_FAMILY) return unix_socket_call(request);
  if (governs_tcp()) return tcp_socket_call(request);
  // What is left is Landlock's to judge, in the command's layer or in ours.
  if (call->number == __NR_bind) return CONTINUE;
  return call->number == __NR_listen ? listen_for(request) : connect_for(request, -1);
}

static long socket_call(const struct call *call) {
  AUTO_CLOSE long socket = take_socket(call);
  if (socket < 0) return socket;
  struct socket_call request = {.call = *call, .judge_again = socket_call, .socket = socket};
  long result = judge_socket_call(&request);
  if (call->number != __NR_bind && request.family > 0) settle_copy(socket, result);
  return result;
}

// Otherwise only the broker asks for bind.
static bool judges_sockets(void) { return !find_table(TABLE_BINDS_ONLY).bytes; }

static long handle(const struct call *call) {
  long result = broker_call(call);
  if (result != NOT_MINE) return result;
  if (call->number == __NR_bind && !judges_sockets()) return bind_call(call);
  if (call->number == __NR_connect || call->number == __NR_bind || call->number == __NR_listen)
    return socket_call(call);
  if (call->number == __NR_socketpair) return make_datagram_pair(call);
  result = dns_call(call);
  if (result == NOT_MINE && call->number == __NR_socket) return make_socket(call);
  if (result == NOT_MINE) result = draft_mode_call(call);
  if (result == NOT_MINE) result = attribute_call(call);
  return result == NOT_MINE ? -ENOSYS : result;
}

void serve_call(void) {
  struct seccomp_notif notice = {0};
  if (sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_RECV, &notice)) return;
  struct call call = {.id = notice.id, .thread = (int32_t)notice.pid, .number = notice.data.nr};
  for (int index = 0; index < 6; index++) call.arg[index] = notice.data.args[index];
  long result = handle(&call);
  act_as_self();
  if (result != ANSWERED) answer_call(&call, result);
}
