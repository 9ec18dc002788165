// Asks the channel's reader about a connect that no rule allows or denies. The reader remembers the
// answers, and looks up a name once it is allowed.
#pragma once
#include "generated/channel.h"
#include "supervisor/net/socket.h"

// Returns ANSWERED while the call waits. With the answer the call is judged from the start, and
// comes here a second time.
long connect_if_allowed(struct socket_call *request, const struct endpoint *to);

void take_host_answer(const struct host_answer *answer);
