// Makes the connects that are allowed. A caller whose socket blocks is answered later, so that
// nobody else waits.
#pragma once
#include "supervisor/net/socket.h"

// Connects as the caller, to the address that `request` holds now. If the socket blocks, so does
// the caller, and nobody else. `pinned` is -1, or a descriptor that the address names, which is
// closed in the end. Return what this returns.
long connect_for(const struct socket_call *request, long pinned);
