// DNS messages as pure functions over bytes. Neither the program nor the name server is trusted, so
// nothing is passed on as it came: each message is read into these structures, and a new one is
// written from them.
#pragma once
#include "base/syscall.h"

enum {
  DNS_HEADER = 12,
  DNS_LONGEST_NAME = 255,
  DNS_PLAIN_PACKET = 512,
  DNS_PACKET = 1232,
  DNS_LONGEST = 65535
};
enum { DNS_A = 1, DNS_ALIAS = 5, DNS_AAAA = 28, DNS_OPTIONS = 41, DNS_ANY = 255 };
enum dns_code {
  DNS_IGNORED = -1,
  DNS_OK,
  DNS_MALFORMED,
  DNS_FAILED,
  DNS_NO_SUCH_NAME,
  DNS_UNSUPPORTED
};

struct dns_bytes {
  const uint8_t *at;
  size_t size;
};

// As on the wire, without pointers: each label after its length, and a zero. `size` counts all of
// that.
struct dns_name {
  uint8_t size, bytes[DNS_LONGEST_NAME];
};

struct dns_query {
  uint16_t id, type;
  // The longest reply that the asker takes.
  uint16_t room;
  bool has_options, wants_recursion;
  // In the asker's own letter case. Empty if the question could not be read.
  struct dns_name name;
};

// Is told each address of an answer, with IPv4 mapped into IPv6, and says whether it stays in the
// reply.
typedef bool dns_judge(const struct dns_query *query, const uint8_t address[16]);

// DNS_OK for a sound query, and otherwise the code to reply with.
enum dns_code dns_read_query(struct dns_bytes message, struct dns_query *query);
// Whether `name` is `base`, or with `below`, a host name under it. Letter case does not count.
bool dns_name_matches(const struct dns_name *name, struct dns_bytes base, bool below);
// These two take a message that has its header.
bool dns_is_truncated(struct dns_bytes message);
// Whether it has a record of the type that its question asks for.
bool dns_has_data(struct dns_bytes message);

// The writers return the size. These two need DNS_PLAIN_PACKET bytes.
// Of all that the program wrote, the query keeps the name, in lower case, the type, and whether it
// had options.
size_t dns_write_query(uint8_t *to, const struct dns_query *query, uint16_t id);
size_t dns_write_empty_reply(uint8_t *to, const struct dns_query *query, enum dns_code code);
// The reply to `query`, in at most `query->room` bytes, from the server's answer to the query with
// this `id`. 0 if the message is not that answer. Only the aliases that lead from the name, and the
// addresses where they end, are kept. An answer of another type opens nothing, and is copied.
size_t dns_write_reply(uint8_t *to, const struct dns_query *query, uint16_t id,
                       struct dns_bytes answer, dns_judge *judge);
