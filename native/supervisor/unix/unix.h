// Judges connect, bind and listen on unix sockets.
#pragma once
#include "supervisor/net/socket.h"

// Each connect, bind and listen on a unix socket.
long unix_socket_call(struct socket_call *request);
