// An intercepted connect, bind or listen, and questions about its socket.
#pragma once
#include "supervisor/call.h"
#include "supervisor/net/endpoint.h"

enum { LONGEST_ADDRESS = 128 };

// A connect, bind or listen, with our own copies of the socket and the address. The handler closes
// neither.
struct socket_call {
  struct call call;
  // Takes the same call from the start, for a connect that had to wait without its socket.
  long (*judge_again)(const struct call *call);
  long socket;
  int family, type;
  // It may connect only because the server that listens there now is the command's.
  bool is_to_own_server;
  uint32_t length;
  union {
    uint16_t family;
    char bytes[LONGEST_ADDRESS + 1];  // ends in NULs
  } address;
};

// An option that is an int.
long socket_option(long socket, int level, int name);

// One of SOL_SOCKET that has 64 bits, or 0.
uint64_t wide_socket_option(long socket, int name);

// Listens as the caller.
long listen_for(const struct socket_call *request);

// Ends a TCP socket's connection, or its attempt at one.
void disconnect(long socket);
long tcp_state(long socket);
long bound_endpoint(long socket, struct endpoint *endpoint);
