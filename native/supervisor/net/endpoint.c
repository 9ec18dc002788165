#include "supervisor/net/endpoint.h"

#include "base/linux.h"

bool endpoint_of(const void *address, size_t length, struct endpoint *endpoint) {
  const uint8_t *bytes = address;
  if (length < 16) return false;
  int family = bytes[0] | bytes[1] << 8;
  *endpoint = (struct endpoint){.address = {[10] = 0xff, 0xff},
                                .port = (uint16_t)(bytes[2] << 8 | bytes[3])};
  if (family == INET_FAMILY)
    __builtin_memcpy(endpoint->address + 12, bytes + 4, 4);
  else if (family == INET6_FAMILY && length >= 24)
    __builtin_memcpy(endpoint->address, bytes + 8, 16);
  else
    return false;
  return true;
}

static bool starts_with_zeros(const struct endpoint *endpoint, int count) {
  while (count--)
    if (endpoint->address[count]) return false;
  return true;
}

bool is_ipv4(const struct endpoint *endpoint) {
  return starts_with_zeros(endpoint, 10) && (endpoint->address[10] & endpoint->address[11]) == 0xff;
}

bool is_loopback(const struct endpoint *endpoint) {
  return is_ipv4(endpoint) ? endpoint->address[12] == 127
                           : starts_with_zeros(endpoint, 15) && endpoint->address[15] == 1;
}

bool is_wildcard(const struct endpoint *endpoint) {
  const uint8_t *last = endpoint->address + 12;
  return (is_ipv4(endpoint) || starts_with_zeros(endpoint, 12)) &&
         !(last[0] | last[1] | last[2] | last[3]);
}
