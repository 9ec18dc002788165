// An IP address with a port.
#pragma once
#include "base/syscall.h"

// IPv4 is mapped into IPv6. The port is in the machine's byte order.
struct endpoint {
  uint8_t address[16];
  uint16_t port;
};

// False unless `address` is a whole sockaddr_in or sockaddr_in6.
bool endpoint_of(const void *address, size_t length, struct endpoint *endpoint);
bool is_wildcard(const struct endpoint *endpoint);
bool is_ipv4(const struct endpoint *endpoint);
bool is_loopback(const struct endpoint *endpoint);
