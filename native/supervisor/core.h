// What the supervisor's own files share. supervisor.h is what the handlers build on.
#pragma once
#include "supervisor.h"

enum { NR_PIDFD_OPEN = 434, NR_CLOSE_RANGE = 436, NR_PIDFD_GETFD = 438 };

// call.c
// The filter's listener, or -1.
extern long listener;
// Takes the next call, and has it answered.
void serve_call(void);

// caller.c
// Once the supervisor has its final credentials.
long remember_self(void);

// loop.c
long start_loop(struct plan plan);
// Waits for something to do, and does it. Returns false once no process is under the filter.
bool turn_loop(void);

// sockets.c
long socket_call(const struct call *call);

// tcp.c
// Whether rules on hosts are in force.
bool governs_tcp(void);
long tcp_socket_call(struct socket_call *request);
