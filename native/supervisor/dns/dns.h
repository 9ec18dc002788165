// Stands in for the sockets that resolvers use. A UDP socket could send anywhere, so the command
// gets one end of a unix pair in its place, and whatever it writes there comes to us. The calls
// that would show the difference are answered here. Nothing rests on them, so they may continue for
// every other socket.
#pragma once
#include "supervisor/call.h"
#include "supervisor/net/socket.h"

// Any call but connect, bind and listen. May return NOT_MINE.
long dns_call(const struct call *call);

// Sees each connect, bind and listen first. May return NOT_MINE.
long dns_socket_call(struct socket_call *request);
