// The supervisor's own descriptors: which it closes at the start, and how many it may keep.
#pragma once
#include "base/syscall.h"

// All of the command's processes share our one limit. Whether this new descriptor may stay open
// beyond the call that it was made for, and still leave enough for other calls.
bool may_keep(long file);

// A copy of a socket that is waiting to connect, or -1 if there is no descriptor to spare.
long keep_socket(long socket);

// Takes the numbers of closed standard streams until the exec, so that no complaint goes into a
// descriptor of ours.
void fill_streams(void);

// `kept` may hold -1. The standard streams are left to `release_stream`.
void close_all_but_these(const long *kept, size_t count);
void release_stream(int number);
