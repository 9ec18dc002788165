// Our copies of the command's sockets (see made-sockets.h). A copy keeps its socket open, so it
// goes as soon as the socket listens or has connected. Nothing tells us when the command closes
// any other, so we look in /proc for who still holds it.
#pragma once
#include "supervisor/caller.h"

// Returns the copy, which stays ours, or -ENOBUFS. One that `stays` is kept though it is connected.
long keep_copy(long socket, bool stays);

// The copy of what a thread holds as `number`, or -1. It stays ours.
long find_copy(const struct descriptor_info *info, int thread, int number);

// Whether it listens, or is a stream that has connected.
bool is_in_final_use(long socket);

// Before a bind. Lets go of closed sockets that hold this port or, with 0, a unix name.
void prepare_to_bind(long socket, uint16_t port);

// After a connect or a listen, with its result.
void settle_copy(long socket, long result);

// After a connect that did not wait, the next one succeeds. This is true once for such a socket.
bool takes_news_of_connection(uint64_t inode);
