// Judges connect, bind and listen by address and port.
#pragma once
#include "supervisor/net/socket.h"

long tcp_socket_call(struct socket_call *request);
