// What the files on names share. dns.c stands in for the command's sockets, dns-lookup.c asks the machine's name
// servers, and dns-names.c knows which names are allowed and where they have led.
#pragma once
#include "dns-message.h"
#include "supervisor.h"

// As in src/enforce/supervisor/name-tables.ts.
enum { TABLE_OF_SERVERS = FIRST_DNS_TABLE, TABLE_OF_NAMES, TABLE_OF_HOSTS, TABLE_OF_NETWORKS, TABLE_OF_ANY_NAME };

enum { DNS_PORT = 53, DNS_INET = 2, DNS_INET6 = 10, DNS_STREAM = 1, DNS_DATAGRAM = 2, DNS_DONT_WAIT = 0x40 };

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

// dns-names.c
bool dns_may_look_up(const struct dns_query *query);
dns_judge dns_learn;
// Says whether the query has brought nothing: no such name, no such record, a failure or silence. Resolvers then put
// the same question to the search domains, and so may the command.
void dns_set_missing(const struct dns_query *query, bool is_missing);

// dns-lookup.c
// Which of the machine's name servers this is, or -1.
int dns_server_at(const struct endpoint *endpoint);
// Takes one message from the command, and replies to it on `socket`, now or later. `server` is the one that it was for.
void dns_look_up(long socket, bool is_stream, int server, struct dns_bytes message);
// Ends the look-ups that would reply on this socket.
void dns_forget(long socket);
