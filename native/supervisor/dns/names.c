#include "supervisor/dns/names.h"

#include "base/memory.h"
#include "generated/tables.h"
#include "supervisor/dns/address.h"
#include "supervisor/dns/message.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

static struct { uint8_t *start, *end; } rules;

// Programs keep an answer longer than its lifetime says, so an address stays open until it is the
// longest unused.
enum { MOST_OPENED = 8192 };
static const uint64_t FOR_GOOD = UINT64_MAX;
static struct opened {
  uint8_t address[16];
  const struct name_rule *rule;
  uint64_t used;
} opened[MOST_OPENED];
static size_t opened_count;
static uint64_t uses;

// The latest addresses of names that no rule names. They open nothing, but getaddrinfo must still
// be able to sort them.
enum { MOST_RECENT = 1024 };
static uint8_t recent[MOST_RECENT][16];
static size_t recent_count;

static uint8_t type_bit(const struct dns_query *query) {
  return query->type == DNS_A ? 1 : query->type == DNS_AAAA ? 2 : 4;
}

// The next rule that the query falls under, after `rule` or from the start.
static struct name_rule *next_match(struct name_rule *rule, const struct dns_query *query) {
  bool is_missing = rule && rule->missing & type_bit(query);
  for (uint8_t *at = rule ? rule->name + rule->size : rules.start; at < rules.end;
       at = rule->name + rule->size) {
    rule = (struct name_rule *)at;
    if (rule->kind != NAME_FALLBACK)
      is_missing = rule->missing & type_bit(query);
    else if (!is_missing)
      continue;
    if (dns_name_matches(&query->name, (struct dns_bytes){rule->name, rule->size},
                         rule->kind == NAME_WILDCARD))
      return rule;
  }
  return NULL;
}

bool dns_may_look_up(const struct dns_query *query) {
  return find_table(TABLE_ANY_NAME).bytes || next_match(NULL, query);
}

void dns_set_missing(const struct dns_query *query, bool is_missing) {
  for (struct name_rule *rule = NULL; (rule = next_match(rule, query));)
    rule->missing = is_missing ? rule->missing | type_bit(query) : rule->missing & ~type_bit(query);
}

static bool is_in(const struct network *networks, size_t count, const uint8_t address[16]) {
  for (; count--; networks++) {
    unsigned bit = 0;
    while (bit < networks->prefix &&
           !((networks->address[bit / 8] ^ address[bit / 8]) & 0x80 >> bit % 8))
      bit++;
    if (bit == networks->prefix) return true;
  }
  return false;
}

// Loopback and link-local addresses, and the unspecified ones, which lead to loopback.
static bool is_local(const uint8_t address[16]) {
  static const struct network LOCAL[] = {
      {{[10] = 0xff, 0xff, 0}, 104},
      {{[10] = 0xff, 0xff, 127}, 104},
      {{[10] = 0xff, 0xff, 169, 254}, 112},
      {{0}, 127},
      {{0xfe, 0x80}, 10},
  };
  return is_in(LOCAL, sizeof LOCAL / sizeof *LOCAL, address);
}

static void touch(struct opened *entry, uint64_t used) {
  if (entry->used < used) entry->used = used;
}

static void open_address(const struct name_rule *rule, const uint8_t address[16], uint64_t used) {
  struct opened *place = opened;
  for (struct opened *entry = opened; entry < opened + opened_count; entry++) {
    if (entry->rule == rule && dns_same_address(entry->address, address)) return touch(entry, used);
    if (entry->used < place->used) place = entry;
  }
  if (opened_count < MOST_OPENED) place = &opened[opened_count++];
  __builtin_memcpy(place->address, address, 16);
  place->rule = rule, place->used = used;
}

// Whoever serves a wildcard's zone could otherwise point a name of theirs at this machine.
static bool learn(const struct dns_query *query, const uint8_t address[16], uint64_t used) {
  bool is_opened = false, is_dropped = false;
  for (struct name_rule *rule = NULL; (rule = next_match(rule, query));) {
    if (rule->kind == NAME_WILDCARD && is_local(address))
      is_dropped = true;
    else
      open_address(rule, address, used), is_opened = true;
  }
  if (!is_opened && !is_dropped)
    __builtin_memcpy(recent[recent_count++ % MOST_RECENT], address, 16);
  if (is_opened || !is_dropped) return true;
  struct table granted = find_table(TABLE_NETWORKS);
  return is_in((const struct network *)granted.bytes, granted.size / sizeof(struct network),
               address);
}

bool dns_learn(const struct dns_query *query, const uint8_t address[16]) {
  note_answer(address, query->name.bytes, query->name.size);
  return learn(query, address, ++uses);
}

static struct dns_name name_from(const uint8_t *bytes, uint8_t size) {
  struct dns_name name = {.size = size};
  while (size--) name.bytes[size] = bytes[size];
  return name;
}

long dns_start(void) {
  struct table names = find_table(TABLE_NAMES), hosts = find_table(TABLE_HOSTS);
  if (!names.size) return 0;
  rules.start = rules.end = reserve(names.size);
  for (size_t at = 0; at < names.size; at++) *rules.end++ = (uint8_t)names.bytes[at];
  // No name in /etc/hosts is ever asked for.
  for (size_t at = 0; at < hosts.size;) {
    const struct hosts_entry *entry = (const struct hosts_entry *)(hosts.bytes + at);
    learn(&(struct dns_query){.name = name_from(entry->name, entry->size)}, entry->address,
          FOR_GOOD);
    at += sizeof *entry + entry->size;
  }
  return 0;
}

static unsigned port_at(const uint8_t bytes[2]) { return (unsigned)bytes[0] << 8 | bytes[1]; }

bool dns_grants(const struct endpoint *endpoint) {
  for (struct opened *entry = opened; entry < opened + opened_count; entry++) {
    if (!dns_same_address(entry->address, endpoint->address)) continue;
    if (endpoint->port < port_at(entry->rule->first) || endpoint->port > port_at(entry->rule->last))
      continue;
    touch(entry, ++uses);
    return true;
  }
  return false;
}

bool dns_has_led_to(const struct endpoint *endpoint) {
  for (const struct opened *entry = opened; entry < opened + opened_count; entry++)
    if (dns_same_address(entry->address, endpoint->address)) return true;
  for (size_t index = 0; index < recent_count && index < MOST_RECENT; index++)
    if (dns_same_address(recent[index], endpoint->address)) return true;
  return false;
}
