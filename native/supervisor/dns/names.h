// Which names may be looked up, and the addresses that their answers have opened.
#pragma once
#include "supervisor/dns/message.h"
#include "supervisor/net/endpoint.h"

dns_judge dns_learn;

// Runs once, before the command does.
long dns_start(void);

// Whether an allowed name has led to this address, on this port. Denials have been checked.
bool dns_grants(const struct endpoint *endpoint);

// The same, on whatever port.
bool dns_has_led_to(const struct endpoint *endpoint);
bool dns_may_look_up(const struct dns_query *query);

// Says whether the query has brought nothing: no such name, no such record, a failure or silence.
// Resolvers then put the same question to the search domains, and so may the command.
void dns_set_missing(const struct dns_query *query, bool is_missing);
