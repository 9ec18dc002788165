#include "supervisor/net/socket.h"

#include <asm/socket.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "supervisor/caller.h"
#include "supervisor/net/endpoint.h"

enum { INFO_OPTION = 11 };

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
  long error =
      sys(__NR_getsockopt, socket, TCP_PROTOCOL, INFO_OPTION, &state, &(int){sizeof state});
  return error ? error : state;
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

// This leaves ECONNRESET on a socket that was connecting.
void disconnect(long socket) { sys(__NR_connect, socket, &(uint16_t){0}, sizeof(uint16_t)); }
