// The socket addresses of name servers.
#pragma once
#include "base/syscall.h"

enum {
  DNS_PORT = 53,
  DNS_INET = 2,
  DNS_INET6 = 10,
  DNS_STREAM = 1,
  DNS_DATAGRAM = 2,
  DNS_DONT_WAIT = 0x40
};

// Room for a sockaddr_in or a sockaddr_in6.
union dns_address {
  uint16_t family;
  uint8_t bytes[28];
};

static inline uint32_t dns_address_size(const union dns_address *address) {
  return address->family == DNS_INET ? 16 : sizeof *address;
}

static inline bool dns_same_address(const uint8_t *a, const uint8_t *b) {
  for (int index = 16; index--;)
    if (a[index] != b[index]) return false;
  return true;
}
