// Which addresses and ports the rules grant.
#pragma once
#include "generated/tables.h"
#include "supervisor/net/endpoint.h"

bool is_in_range(enum range_kind meaning, const struct endpoint *endpoint);
// Whether the command may serve on loopback, and connect to those servers.
bool has_own_servers(void);
// By its address or by a name. Denials are not looked at.
bool is_granted_destination(const struct endpoint *to);
long start_tcp(void);

// Whether rules on hosts are in force.
bool governs_tcp(void);

// 0 if the socket may connect there now.
long check_destination(long socket, const struct endpoint *to);
