#include "supervisor/net/tcp-rules.h"

#include "generated/tables.h"
#include "supervisor/dns/names.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/listeners.h"
#include "supervisor/tables.h"

static struct table ranges;

bool governs_tcp(void) { return ranges.bytes; }

static bool holds(const struct address_range *range, const struct endpoint *endpoint) {
  if (endpoint->port < range->first || endpoint->port > range->last) return false;
  for (int index = 0, bits = range->prefix; index < 16 && bits > 0; index++, bits -= 8)
    if ((range->address[index] ^ endpoint->address[index]) >> (bits < 8 ? 8 - bits : 0))
      return false;
  return true;
}

bool is_in_range(enum range_kind meaning, const struct endpoint *endpoint) {
  const struct address_range *range = (const struct address_range *)ranges.bytes;
  for (size_t left = ranges.size / sizeof *range; left--; range++)
    if (range->meaning == meaning && holds(range, endpoint)) return true;
  return false;
}

bool has_own_servers(void) { return is_in_range(RANGE_OWN_SERVERS, &(struct endpoint){0}); }

long start_tcp(void) {
  ranges = find_table(TABLE_TCP);
  return has_own_servers() ? start_listeners() : 0;
}

bool is_granted_destination(const struct endpoint *to) {
  return is_in_range(RANGE_GRANTED, to) || dns_grants(to);
}

long check_destination(long socket, const struct endpoint *to) {
  if (is_in_range(RANGE_DENIED, to)) return -EACCES;
  if (is_granted_destination(to)) return 0;
  return is_loopback(to) && has_own_servers() ? check_own_server(socket, to) : -EACCES;
}
