// For a kernel without unix_diag. We made each listen of the command's, so a connection tells whose
// server it has reached. Ours is tried first, and only where the command has just bound; if it is
// right, the command is given it.
#pragma once
#include <linux/stat.h>

#include "supervisor/net/socket.h"

void remember_bind(const struct socket_call *request);

// `status` is that of the socket's file, or NULL for an abstract name.
bool may_be_own(const struct socket_call *request, const struct statx *status);
bool is_proven_own(const struct statx *status);

// `file` is the socket's, or -1 for an abstract name.
long connect_if_own(const struct socket_call *request, long file);
