// Takes connect, bind and listen apart, hands each to the part that judges it, and makes those that are allowed.
#include <asm/socket.h>

#include "core.h"

enum { LONGEST_ADDRESS = 128, INFO_OPTION = 11 };

long socket_option(long socket, int level, int name) {
  int value = 0;
  long error = sys(__NR_getsockopt, socket, level, name, &value, &(int){sizeof value});
  return error ? error : value;
}

uint64_t wide_socket_option(long socket, int name) {
  uint64_t value = 0;
  sys(__NR_getsockopt, socket, SOL_SOCKET, name, &value, &(int){sizeof value});
  return value;
}

// It is the first byte of TCP_INFO.
long tcp_state(long socket) {
  uint8_t state = 0;
  long error = sys(__NR_getsockopt, socket, TCP_PROTOCOL, INFO_OPTION, &state, &(int){sizeof state});
  return error ? error : state;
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
