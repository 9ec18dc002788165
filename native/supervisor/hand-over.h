// Passes the filter's listener from the command to the supervisor, over a unix socket.
#pragma once
#include "base/syscall.h"

long send_descriptor(long channel, long file);

// Returns -EPIPE if the other side has ended without sending one.
long receive_descriptor(long channel);
