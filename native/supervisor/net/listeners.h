// Tells the command's own servers on loopback from the others. We remember only which sockets we
// have made listen. Who listens at an address is asked of the kernel each time, so nothing that
// becomes of a socket can leave its port open.
#pragma once
#include "supervisor/net/endpoint.h"
#include "supervisor/net/socket.h"

long start_listeners(void);

// Listens, and takes note of the server as the command's own.
long listen_as_own(const struct socket_call *request, const struct endpoint *bound);

// 0 if a connection to this loopback address would reach a server of the command's, EACCES if
// another program's, and else ECONNREFUSED.
long check_own_server(long socket, const struct endpoint *to);
