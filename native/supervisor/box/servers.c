#include "supervisor/box/servers.h"

#include <asm/socket.h>
#include <asm/stat.h>
#include <linux/fcntl.h>

#include "supervisor/box/box.h"
#include "supervisor/net/socket.h"

enum { MOST_SOCKETS = 4096, LISTENERS_ON_PORT = 15 };

// The latest listeners on one port. The file has the unix sockets first, and then one of these for
// each port, of which most are holes.
struct port {
  uint64_t count, unused;
  struct {
    uint64_t cookie;
    uint32_t inode, is_only_ipv6;
  } listeners[LISTENERS_ON_PORT];
};

static size_t offset_of_port(uint16_t number) {
  return MOST_SOCKETS * sizeof(struct shared_socket) + number * sizeof(struct port);
}

// The kernel releases the lock of a supervisor that is killed.
static void lock(short kind) {
  sys(__NR_fcntl, box_record, F_SETLKW, &(struct flock){.l_type = kind});
}

void share_listener(long socket, uint16_t number, bool is_only_ipv6) {
  struct stat status;
  if (!box || sys(__NR_fstat, socket, &status)) return;
  struct port port = {0};
  lock(F_WRLCK);
  sys(__NR_pread64, box_record, &port, sizeof port, offset_of_port(number));
  size_t place = port.count++ % LISTENERS_ON_PORT;
  port.listeners[place].cookie = wide_socket_option(socket, SO_COOKIE);
  port.listeners[place].inode = (uint32_t)status.st_ino;
  port.listeners[place].is_only_ipv6 = is_only_ipv6;
  sys(__NR_pwrite64, box_record, &port, sizeof port, offset_of_port(number));
  lock(F_UNLCK);
}

bool is_listener_of_box(const struct tcp_listener *socket, bool *is_only_ipv6) {
  struct port port = {0};
  if (box) sys(__NR_pread64, box_record, &port, sizeof port, offset_of_port(socket->at.port));
  for (size_t place = 0; place < port.count && place < LISTENERS_ON_PORT; place++) {
    // /proc tells only the inode.
    if (socket->cookie ? port.listeners[place].cookie != socket->cookie
                       : port.listeners[place].inode != socket->inode)
      continue;
    *is_only_ipv6 = port.listeners[place].is_only_ipv6;
    return true;
  }
  return false;
}

bool read_shared_socket(size_t place, struct shared_socket *socket) {
  return box && place < MOST_SOCKETS &&
         sys(__NR_pread64, box_record, socket, sizeof *socket, place * sizeof *socket) ==
             sizeof *socket &&
         socket->cookie;
}

void share_socket(const struct shared_socket *socket,
                  bool (*is_open)(const struct shared_socket *other)) {
  if (!box) return;
  lock(F_WRLCK);
  size_t place = 0;
  for (struct shared_socket other; read_shared_socket(place, &other) && is_open(&other);) place++;
  if (place < MOST_SOCKETS)
    sys(__NR_pwrite64, box_record, socket, sizeof *socket, place * sizeof *socket);
  lock(F_UNLCK);
}
