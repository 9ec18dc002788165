// The servers of all commands in a box, in a file that only their supervisors have. A row says only
// whose a socket is. Whether it still listens is asked of the kernel, so no row needs removing.
// Outside a box, these do nothing and find nothing.
#pragma once
#include "supervisor/net/tcp-table.h"

void share_listener(long socket, uint16_t port, bool is_only_ipv6);

// If so, this also tells what the kernel may not have.
bool is_listener_of_box(const struct tcp_listener *socket, bool *is_only_ipv6);

// A unix socket.
struct shared_socket {
  uint64_t cookie, bound_after;
  uint32_t inode, unused;
};

// It takes the place of the first one that has been closed.
void share_socket(const struct shared_socket *socket,
                  bool (*is_open)(const struct shared_socket *other));

// False past the last one.
bool read_shared_socket(size_t place, struct shared_socket *socket);
