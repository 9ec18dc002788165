// The unix sockets that the command has bound. It binds them itself, so the kernel is asked
// (sock_diag) where each one is.
#pragma once
#include <linux/stat.h>

#include "supervisor/net/socket.h"

bool can_locate_sockets(void);
void remember_socket(long socket);
bool is_own_file(long file, const struct statx *status);

// 0 if the abstract name is the command's own, EPERM if another program listens there, and else
// ECONNREFUSED.
long check_abstract_name(const struct socket_call *request);
