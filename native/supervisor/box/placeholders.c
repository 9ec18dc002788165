#include "supervisor/box/placeholders.h"

#include "base/text.h"
#include "supervisor/box/box.h"
#include "supervisor/dns/names.h"

enum { MOST_NAMES = 4096, PREFIX_SIZE = 13, LAST_NUMBER = 0xffffff };
enum { ANSWER_COUNT_AT = 7, POINTER = 0xc0, INTERNET = 1, LIFETIME_SECONDS = 60 };

// 245.0.0.0/8 is reserved, and the other is a local prefix, which resolvers rank below IPv4. The
// last three bytes are the name's number.
static const uint8_t IPV4_PREFIX[PREFIX_SIZE] = {[10] = 0xff, 0xff, 245};
static const uint8_t IPV6_PREFIX[PREFIX_SIZE] = {0xfd, 0x70, 0x70, 0x72, 0x69, 0x76};

// The latest names, numbered from 1. A number is never used again.
static struct dns_name names[MOST_NAMES];
static uint32_t count;

static bool is_remembered(uint32_t number) {
  return number && number <= count && count - number < MOST_NAMES;
}

bool gets_placeholder(const struct dns_query *query) {
  return asks_about_hosts() && (query->type == DNS_A || query->type == DNS_AAAA) &&
         count < LAST_NUMBER;
}

static uint32_t number_of(const struct dns_name *name) {
  for (uint32_t number = count; is_remembered(number); number--) {
    const struct dns_name *known = &names[number % MOST_NAMES];
    if (dns_name_matches(name, (struct dns_bytes){known->bytes, known->size}, false)) return number;
  }
  struct dns_name *place = &names[++count % MOST_NAMES];
  place->size = name->size;
  for (size_t at = 0; at < name->size; at++) place->bytes[at] = name->bytes[at];
  return count;
}

size_t write_placeholder_reply(uint8_t *to, const struct dns_query *query) {
  uint32_t number = number_of(&query->name);
  uint8_t address[16] = {[13] = (uint8_t)(number >> 16), (uint8_t)(number >> 8), (uint8_t)number};
  uint8_t size = query->type == DNS_A ? 4 : 16;
  __builtin_memcpy(address, query->type == DNS_A ? IPV4_PREFIX : IPV6_PREFIX, PREFIX_SIZE);
  // No rule has that name, so this opens nothing.
  dns_learn(query, address);

  // Options would have to come after the answer.
  struct dns_query plain = *query;
  plain.has_options = false;
  uint8_t *end = to + dns_write_empty_reply(to, &plain, DNS_OK);
  to[ANSWER_COUNT_AT] = 1;
  const uint8_t head[] = {POINTER, DNS_HEADER, 0, (uint8_t)query->type, 0, INTERNET,
                          0,       0,          0, LIFETIME_SECONDS,     0, size};
  for (size_t at = 0; at < sizeof head; at++) *end++ = head[at];
  for (size_t at = sizeof address - size; at < sizeof address; at++) *end++ = address[at];
  return (size_t)(end - to);
}

const struct dns_name *name_of_placeholder(const uint8_t address[16]) {
  uint32_t number = (uint32_t)address[13] << 16 | (uint32_t)address[14] << 8 | address[15];
  bool has_prefix = same_bytes((const char *)address, (const char *)IPV4_PREFIX, PREFIX_SIZE) ||
                    same_bytes((const char *)address, (const char *)IPV6_PREFIX, PREFIX_SIZE);
  return has_prefix && is_remembered(number) ? &names[number % MOST_NAMES] : NULL;
}
