// Asks the kernel which TCP sockets listen.
#pragma once
#include "supervisor/net/endpoint.h"

// Without sock_diag, the cookie is 0 and `is_only_ipv6` is false.
struct tcp_listener {
  struct endpoint at;
  bool is_only_ipv6;
  uint32_t inode;
  uint64_t cookie;
};

typedef void listener_visitor(const struct tcp_listener *socket, void *context);

long list_listeners(uint16_t port, listener_visitor *visit, void *context);

// Visits the one that a connection to this loopback address would reach, and perhaps others on its
// port.
long find_listeners(const struct endpoint *to, listener_visitor *visit, void *context);
