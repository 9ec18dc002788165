// A unix datagram socket can send to any name without a connect, even as one of a pair. So a
// command that asks for such a pair gets one of sequenced packets, which keeps messages apart as
// well, and sends only to its other end.
#pragma once
#include "supervisor/call.h"

long make_datagram_pair(const struct call *call);
