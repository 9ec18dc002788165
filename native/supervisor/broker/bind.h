// Binding a unix socket to a path makes a file.
#pragma once
#include "supervisor/call.h"

// `socket` is our copy, and `address` has `length` bytes and a NUL after them. Returns CONTINUE for
// any address that is not the broker's to make.
long bind_for(const struct call *call, long socket, const char *address, uint32_t length);

// The same from the start, where nothing else in the supervisor is about sockets.
long bind_call(const struct call *call);
