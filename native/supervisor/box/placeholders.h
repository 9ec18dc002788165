// A question about a host needs the port, which a program shows only after its look-up. But no name
// may be looked up before it is allowed. So the look-up is answered with a made-up address, which
// stands for that name when the program connects.
#pragma once
#include "supervisor/dns/message.h"

// For a query that no rule allows.
bool gets_placeholder(const struct dns_query *query);

// It needs DNS_PLAIN_PACKET bytes, and returns the size.
size_t write_placeholder_reply(uint8_t *to, const struct dns_query *query);

// NULL for any other address.
const struct dns_name *name_of_placeholder(const uint8_t address[16]);
