// Asks the machine's name servers for the names that are allowed. No other server is ever asked,
// whichever the command names, since its answers would open any address.
#pragma once
#include "supervisor/dns/message.h"
#include "supervisor/net/endpoint.h"

// Which of the machine's name servers this is, or -1.
int dns_server_at(const struct endpoint *endpoint);

// Takes one message from the command, and replies to it on `socket`, now or later. `server` is the
// one that it was for, and `process` the one that made the socket.
void dns_look_up(long socket, bool is_stream, int server, int32_t process,
                 struct dns_bytes message);

// Ends the look-ups that would reply on this socket.
void dns_forget(long socket);
