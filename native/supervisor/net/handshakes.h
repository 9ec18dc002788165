// A connect to a server of the command's is judged once, but a SYN that gets no answer is sent
// again for minutes, to whoever has the port by then. The command can see to that, by a full
// backlog or by an option that drops the answers. So a handshake that does not end at once is
// watched, and ended when its server has gone.
#pragma once
#include "base/syscall.h"

// Call it after a connect to a server of the command's. False if it had to end the attempt, for
// lack of a descriptor.
bool watch_handshake(long socket);
