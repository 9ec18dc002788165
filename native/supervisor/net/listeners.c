#include "supervisor/net/listeners.h"

#include <asm/socket.h>
#include <asm/stat.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "supervisor/box/servers.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-table.h"

enum { IPV6_LEVEL = 41, ONLY_IPV6_OPTION = 26, NAMESPACE_OPTION = 71 };
enum { MOST_OWN = 1 << 17, BUCKETS = 1024 };

// The loopback addresses that a socket serves, or that a connection goes to.
struct addresses {
  bool has_ipv4, has_ipv6;
  uint32_t ipv4;  // 0 is all
};

// One that has been closed stays until the next listen on its port.
static struct own {
  struct own *next;
  uint64_t cookie;
  uint32_t inode;
  uint16_t port;
  bool is_only_ipv6, is_listed;
} owns[MOST_OWN], *by_port[BUCKETS], *spare;
static size_t used;
static uint64_t own_namespace;

static struct addresses addresses_of(const struct endpoint *endpoint, bool is_only_ipv6) {
  struct addresses addresses = {0};
  if (!is_loopback(endpoint) && !is_wildcard(endpoint)) return addresses;
  addresses.has_ipv6 = !is_ipv4(endpoint);
  addresses.has_ipv4 = is_ipv4(endpoint) || (is_wildcard(endpoint) && !is_only_ipv6);
  if (is_ipv4(endpoint)) __builtin_memcpy(&addresses.ipv4, endpoint->address + 12, 4);
  return addresses;
}

static bool meet(struct addresses a, struct addresses b) {
  bool on_ipv4 = a.has_ipv4 && b.has_ipv4 && (a.ipv4 == b.ipv4 || !a.ipv4 || !b.ipv4);
  return on_ipv4 || (a.has_ipv6 && b.has_ipv6);
}

// No cookie is ever used again. /proc tells only the inode.
static struct own *find_own(const struct tcp_listener *socket) {
  for (struct own *own = by_port[socket->at.port % BUCKETS]; own; own = own->next)
    if (own->port == socket->at.port &&
        (socket->cookie ? own->cookie == socket->cookie : own->inode == socket->inode))
      return own;
  return NULL;
}

struct census {
  struct addresses addresses;
  bool has_own, has_stranger;
};

static void count(const struct tcp_listener *socket, void *context) {
  struct census *census = context;
  struct own *own = find_own(socket);
  if (own) own->is_listed = true;
  bool is_only_ipv6 = own ? own->is_only_ipv6 : socket->is_only_ipv6;
  bool is_ours = own || is_listener_of_box(socket, &is_only_ipv6);
  struct addresses served = addresses_of(&socket->at, is_only_ipv6);
  if (meet(served, census->addresses)) *(is_ours ? &census->has_own : &census->has_stranger) = true;
}

// Counts the listeners on a port, and forgets those of ours that are no longer among them.
static long review_port(uint16_t port, struct census *census) {
  struct own **link = &by_port[port % BUCKETS];
  for (struct own *own = *link; own; own = own->next) own->is_listed = own->port != port;
  long error = list_listeners(port, count, census);
  for (struct own *own; !error && (own = *link);) {
    if (own->is_listed)
      link = &own->next;
    else
      *link = own->next, own->next = spare, spare = own;
  }
  return error;
}

static bool is_only_ipv6(long socket) {
  return socket_option(socket, IPV6_LEVEL, ONLY_IPV6_OPTION) == 1;
}

static void remember(long socket, uint16_t port) {
  struct stat status = {0};
  sys(__NR_fstat, socket, &status);
  struct own *own = spare ? spare : &owns[used++], **first = &by_port[port % BUCKETS];
  spare = own->next;
  *own = (struct own){*first,
                      wide_socket_option(socket, SO_COOKIE),
                      (uint32_t)status.st_ino,
                      port,
                      is_only_ipv6(socket),
                      true};
  *first = own;
}

// A server in a network namespace of the command's own says nothing about the same port out here.
static bool is_in_our_namespace(long socket) {
  return wide_socket_option(socket, NAMESPACE_OPTION) == own_namespace;
}

long check_own_server(long socket, const struct endpoint *to) {
  struct census census = {.addresses = addresses_of(to, false)};
  long error = find_listeners(to, count, &census);
  if (error) return error;
  if (census.has_own && is_in_our_namespace(socket)) return 0;
  // Programs wait for a server, or see that it has gone, by the second error.
  return census.has_stranger ? -EACCES : -ECONNREFUSED;
}

long listen_as_own(const struct socket_call *request, const struct endpoint *bound) {
  long socket = request->socket;
  if (!is_in_our_namespace(socket)) return listen_for(request);
  struct census census = {.addresses = addresses_of(bound, is_only_ipv6(socket))};
  long error = review_port(bound->port, &census);
  if (error) return error;
  // With SO_REUSEPORT it could join another program's server, and then connect to that as its own.
  if (census.has_stranger && socket_option(socket, SOL_SOCKET, SO_REUSEPORT)) return -EADDRINUSE;
  if (!spare && used == MOST_OWN) return -ENOBUFS;
  // Another command of the box may connect as soon as it listens.
  if (bound->port && !census.has_stranger)
    share_listener(socket, bound->port, is_only_ipv6(socket));
  struct endpoint at;
  if ((error = listen_for(request)) || census.has_stranger || bound_endpoint(socket, &at))
    return error;
  remember(socket, at.port);
  if (at.port != bound->port) share_listener(socket, at.port, is_only_ipv6(socket));
  return at.port == bound->port ? 0 : review_port(at.port, &census);
}

long start_listeners(void) {
  long socket = sys(__NR_socket, UNIX_FAMILY, STREAM_TYPE);
  own_namespace = wide_socket_option(socket, NAMESPACE_OPTION);
  sys(__NR_close, socket);
  return own_namespace ? 0 : socket < 0 ? socket : -ENOSYS;
}
