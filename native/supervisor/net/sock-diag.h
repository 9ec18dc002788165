// Asks the kernel about sockets, over netlink.
#pragma once
#include "base/syscall.h"

typedef void diag_visitor(const void *message, size_t size, void *context);

long diag_socket(void);

// Calls `visit` for the one socket that is asked about, or for each one of a dump. A question has
// at most 64 bytes.
long ask_diag(const void *question, size_t size, bool is_dump, diag_visitor *visit, void *context);

// Finds one among the attributes that follow a message's fixed part, or returns NULL.
const void *diag_attribute(const void *first, const void *end, unsigned type, uint32_t *size);
