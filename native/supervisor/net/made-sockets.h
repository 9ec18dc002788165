// For machines that refuse pidfd_getfd, as Docker does. /proc cannot open a socket, so we make the
// command's sockets, and keep a copy of each for as long as a bind, listen or connect can follow.
// Every call is judged and made on our copy, as it would be on one that we had taken.
#pragma once
#include "supervisor/call.h"

bool makes_sockets(void);

// Before the supervisor closes what it shares with the command. It writes the copies that it keeps
// to `copies`, and returns their number.
size_t keep_inherited_sockets(long *copies, size_t room);

// Answers `socket`.
long make_socket(const struct call *call);

// Keeps a copy of a connected socket that we are about to give away, until the command closes it.
long keep_until_closed(long socket);

// A copy of the socket that is the call's first argument, to be closed. It is an O_PATH descriptor
// if the argument is no socket of which we have a copy.
long take_socket(const struct call *call);

// The answer to a bind, listen or connect on the O_PATH descriptor from `take_socket`.
long answer_without_copy(const struct call *call, long pinned);
