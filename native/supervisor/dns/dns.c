#include "supervisor/dns/dns.h"

#include <asm/socket.h>
#include <linux/eventpoll.h>
#include <linux/fcntl.h>

#include "base/syscall.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/descriptors.h"
#include "supervisor/dns/address.h"
#include "supervisor/dns/lookup.h"
#include "supervisor/dns/message.h"
#include "supervisor/dns/names.h"
#include "supervisor/loop.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/made-sockets.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/refusals.h"

enum { MOST_STAND_INS = 8192, UNIX_PAIR = 1, PACKETS = 5, NO_MORE_WRITING = 1, TYPE_MASK = 0xf };

static struct stand_in {
  struct waiter waiter;
  // Of the command's end; 0 while this place is free.
  uint64_t cookie;
  long ours;
  bool is_stream;
  uint16_t family;
  // What a real socket would show. The peer has no family until the command has named a name
  // server.
  union dns_address local, peer;
  int server;
  // Who made it, if anybody wants to hear of refusals.
  int32_t process;
  size_t received_size;
  uint8_t received[2 + DNS_PLAIN_PACKET];
} stand_ins[MOST_STAND_INS];
static size_t most_open, open_count;

// The start of a struct msghdr.
struct message_name {
  uint64_t at;
  uint32_t size;
};

static uint64_t cookie_of(long socket) {
  uint64_t cookie = 0;
  sys(__NR_getsockopt, socket, SOL_SOCKET, SO_COOKIE, &cookie, &(int){sizeof cookie});
  return cookie;
}

static struct stand_in *find(long socket) {
  uint64_t cookie = open_count ? cookie_of(socket) : 0;
  for (size_t index = 0; cookie && index < most_open; index++)
    if (stand_ins[index].cookie == cookie) return &stand_ins[index];
  return NULL;
}

static void end(struct stand_in *stand_in) {
  stop_waiting(&stand_in->waiter);
  dns_forget(stand_in->ours);
  sys(__NR_close, stand_in->ours);
  stand_in->cookie = 0, open_count--;
}

static void look_up(struct stand_in *stand_in, const uint8_t *bytes, size_t size) {
  if (stand_in->peer.family)
    dns_look_up(stand_in->ours, stand_in->is_stream, stand_in->server, stand_in->process,
                (struct dns_bytes){bytes, size});
}

// On a stream each query comes after its size. Reading ends where the query does, and `size` counts
// those two bytes.
static size_t awaited_size(const struct stand_in *stand_in) {
  if (!stand_in->is_stream) return sizeof stand_in->received;
  return stand_in->received_size < 2
             ? 2
             : 2 + ((size_t)stand_in->received[0] << 8 | stand_in->received[1]);
}

static void wake(struct waiter *waiter, unsigned events) {
  struct stand_in *stand_in = (struct stand_in *)waiter;
  size_t had = stand_in->received_size, size = awaited_size(stand_in);
  if (events & (EPOLLHUP | EPOLLERR) || size > sizeof stand_in->received) return end(stand_in);
  long more =
      sys(__NR_recvfrom, stand_in->ours, stand_in->received + had, size - had, DNS_DONT_WAIT);
  // It will write no more, but may still wait for a reply.
  if (!more && events & EPOLLRDHUP && wait_for_file(waiter, stand_in->ours, 0))
    return end(stand_in);
  if (more <= 0) return;
  if (!stand_in->is_stream) return look_up(stand_in, stand_in->received, (size_t)more);
  stand_in->received_size += (size_t)more;
  if (stand_in->received_size < awaited_size(stand_in)) return;
  look_up(stand_in, stand_in->received + 2, stand_in->received_size - 2);
  stand_in->received_size = 0;
}

// Returns the command's end, to be closed once it is handed over. If it never is, ours hangs up and
// ends.
static long make(const struct call *call, uint16_t family, bool is_stream, long flags,
                 struct stand_in **made) {
  size_t index = 0;
  while (index < most_open && stand_ins[index].cookie) index++;
  if (index == MOST_STAND_INS) return -ENOBUFS;
  int pair[2] = {-1, -1};
  long error = sys(__NR_socketpair, UNIX_PAIR,
                   (is_stream ? DNS_STREAM : PACKETS) | (flags & O_NONBLOCK) | O_CLOEXEC, 0, pair);
  if (error) return error;
  if (!may_keep(pair[1]) || keep_until_closed(pair[0])) {
    sys(__NR_close, pair[0]);
    sys(__NR_close, pair[1]);
    return -ENOBUFS;
  }
  struct stand_in *stand_in = *made = &stand_ins[index];
  *stand_in = (struct stand_in){{.wake = wake}, cookie_of(pair[0]),    pair[1], is_stream,
                                family,         .local.family = family};
  if (foresees_refusals()) stand_in->process = (int32_t)process_of(call);
  most_open += index == most_open, open_count++;
  if (!(error = wait_for_file(&stand_in->waiter, pair[1], EPOLLIN | EPOLLRDHUP))) return pair[0];
  end(stand_in);
  sys(__NR_close, pair[0]);
  return error;
}

// Real UDP stays closed only under rules on hosts.
static bool asks_for_udp(const struct call *call) {
  int family = (int)call->arg[0];
  return governs_tcp() && (family == DNS_INET || family == DNS_INET6) &&
         (call->arg[1] & TYPE_MASK) == DNS_DATAGRAM;
}

static long make_for_udp(const struct call *call) {
  // A real one, made and dropped, fails as the kernel would: for a family that it lacks, or an
  // unknown flag.
  long theirs = sys(__NR_socket, call->arg[0], call->arg[1], call->arg[2]);
  if (theirs < 0) return theirs;
  sys(__NR_close, theirs);
  struct stand_in *stand_in;
  if ((theirs = make(call, (uint16_t)call->arg[0], false, (long)call->arg[1], &stand_in)) < 0)
    return theirs;
  long result = answer_with_descriptor(call, theirs, call->arg[1] & O_CLOEXEC);
  sys(__NR_close, theirs);
  return result;
}

// Connecting a UDP socket sends nothing. It finds the route, and the address that this machine has
// on it.
static long find_route(const struct socket_call *request, uint16_t family,
                       union dns_address *local) {
  long probe = sys(__NR_socket, family, DNS_DATAGRAM | O_CLOEXEC);
  if (probe < 0) return probe;
  long error = sys(__NR_connect, probe, &request->address, request->length);
  if (!error) error = sys(__NR_getsockname, probe, local, &(int){sizeof *local});
  sys(__NR_close, probe);
  return error;
}

// We answer for the machine's name servers, so the way there need not exist. Offline, a refused
// name must still be told, and askHost asked.
static long find_route_unless_server(struct stand_in *stand_in, const struct socket_call *request,
                                     const struct endpoint *to) {
  long error = find_route(request, stand_in->family, &stand_in->local);
  bool has_no_route = error == -ENETUNREACH || error == -EHOSTUNREACH || error == -EADDRNOTAVAIL;
  return has_no_route && dns_server_at(to) >= 0 ? 0 : error;
}

static void aim(struct stand_in *stand_in, const void *address, const struct endpoint *endpoint) {
  __builtin_memcpy(&stand_in->peer, address, sizeof stand_in->peer);
  stand_in->server = dns_server_at(endpoint);
}

// getaddrinfo connects to each address of a name only to sort them, on the port that it was given
// or one of these.
static bool only_seeks_route(const struct endpoint *to) {
  return !to->port || to->port == 9 || to->port == 65535 || dns_has_led_to(to);
}

static long refuse_udp(const struct call *call, const struct endpoint *endpoint, uint8_t flags) {
  note_refused_endpoint(call, endpoint, REFUSAL_FLAG_UDP | flags);
  return -EACCES;
}

static long connect_udp(struct stand_in *stand_in, const struct socket_call *request) {
  struct endpoint to;
  if (request->length >= 2 && !request->address.family) return stand_in->peer.family = 0;
  if (!endpoint_of(&request->address, request->length, &to)) return -EINVAL;
  if (to.port != DNS_PORT && !only_seeks_route(&to)) return refuse_udp(&request->call, &to, 0);
  long error = find_route_unless_server(stand_in, request, &to);
  if (error) return error;
  // What it would send there must fail, and not vanish.
  if (to.port != DNS_PORT) return sys(__NR_shutdown, request->socket, NO_MORE_WRITING);
  aim(stand_in, &request->address, &to);
  return 0;
}

static long connect_tcp(const struct socket_call *request, const struct endpoint *to) {
  struct stand_in *stand_in;
  long theirs = make(&request->call, (uint16_t)request->family, true,
                     sys(__NR_fcntl, request->socket, F_GETFL), &stand_in);
  if (theirs < 0) return theirs;
  aim(stand_in, &request->address, to);
  long error = find_route_unless_server(stand_in, request, to);
  if (!error)
    error = replace_descriptor(&request->call, (int)request->call.arg[0], theirs, O_CLOEXEC);
  sys(__NR_close, theirs);
  return error;
}

// Resolvers bind to any free port of every address. Whoever names a port or an address is a server,
// which nothing could reach. A real socket, bound and dropped, picks the port that is shown.
static long bind_udp(struct stand_in *stand_in, const struct socket_call *request,
                     const struct endpoint *at) {
  if (at->port || !is_wildcard(at)) return refuse_udp(&request->call, at, REFUSAL_FLAG_BINDS);
  long probe = sys(__NR_socket, stand_in->family, DNS_DATAGRAM | O_CLOEXEC);
  if (probe < 0) return probe;
  long error = sys(__NR_bind, probe, &request->address, request->length);
  if (!error)
    error = sys(__NR_getsockname, probe, &stand_in->local, &(int){sizeof stand_in->local});
  sys(__NR_close, probe);
  return error;
}

long dns_socket_call(struct socket_call *request) {
  struct endpoint to;
  bool has_endpoint = endpoint_of(&request->address, request->length, &to),
       connects = request->call.number == __NR_connect;
  if (request->family == DNS_INET || request->family == DNS_INET6) {
    bool is_for_server =
        connects && has_endpoint && request->type == DNS_STREAM && dns_server_at(&to) >= 0;
    return is_for_server ? connect_tcp(request, &to) : NOT_MINE;
  }
  struct stand_in *stand_in = find(request->socket);
  if (!stand_in) return NOT_MINE;
  if (stand_in->is_stream) return connects ? -EISCONN : -EINVAL;
  if (connects) return connect_udp(stand_in, request);
  if (request->call.number == __NR_listen) return -EOPNOTSUPP;
  return has_endpoint ? bind_udp(stand_in, request, &to) : -EINVAL;
}

// Takes the address that a datagram is sent to.
static long aim_at(struct stand_in *stand_in, const struct call *call, uint64_t at, uint32_t size) {
  union dns_address address = {0};
  struct endpoint to;
  long error = read_memory(call, at, &address, size < sizeof address ? size : sizeof address);
  if (error || !endpoint_of(&address, size, &to)) return error ? error : -EINVAL;
  if (to.port != DNS_PORT) return refuse_udp(call, &to, 0);
  aim(stand_in, &address, &to);
  return 0;
}

// It is read here, so that it cannot be taken for one to the next server that the command names.
static long send_to(struct stand_in *stand_in, const struct call *call) {
  size_t size = call->arg[2] < sizeof stand_in->received ? call->arg[2] : sizeof stand_in->received;
  long error = aim_at(stand_in, call, call->arg[4], (uint32_t)call->arg[5]);
  if (error || (error = read_memory(call, call->arg[1], stand_in->received, size))) return error;
  look_up(stand_in, stand_in->received, size);
  return call->arg[2] > DNS_LONGEST ? -EMSGSIZE : (long)call->arg[2];
}

static long put_address(const struct call *call, const union dns_address *address, uint64_t at,
                        uint64_t size_at) {
  uint32_t room, size = dns_address_size(address);
  long error = read_memory(call, size_at, &room, sizeof room);
  if (!error) error = write_memory(call, at, address, room < size ? room : size);
  return error ? error : write_memory(call, size_at, &size, sizeof size);
}

// Resolvers drop a reply that is not from their server. Where the kernel is left to wait for it,
// the address that is put first stays, because our end has no name; only its size comes back as 0.
static long receive_from(struct stand_in *stand_in, const struct call *call, long theirs) {
  static uint8_t reply[DNS_PACKET];
  size_t room = call->arg[2] < sizeof reply ? call->arg[2] : sizeof reply;
  long error = put_address(call, &stand_in->peer, call->arg[4], call->arg[5]);
  if (error) return error;
  long size = sys(__NR_recvfrom, theirs, reply, room, call->arg[3] | DNS_DONT_WAIT);
  if (size < 0)
    return size == -EAGAIN && !(sys(__NR_fcntl, theirs, F_GETFL) & O_NONBLOCK) ? CONTINUE : size;
  error = write_memory(call, call->arg[1], reply, (size_t)size < room ? (size_t)size : room);
  return error ? error : size;
}

static long answer_for(struct stand_in *stand_in, const struct call *call, long theirs) {
  if (call->number == __NR_getsockname)
    return put_address(call, &stand_in->local, call->arg[1], call->arg[2]);
  if (call->number == __NR_setsockopt) return 0;
  if (stand_in->is_stream) return CONTINUE;
  if (call->number == __NR_sendto) return send_to(stand_in, call);
  if (call->number == __NR_recvfrom) return receive_from(stand_in, call, theirs);
  struct message_name name;
  long error = read_memory(call, call->arg[1], &name, sizeof name);
  if (!error && name.at && call->number == __NR_recvmsg)
    error = put_address(call, &stand_in->peer, name.at, call->arg[1] + sizeof name.at);
  else if (!error && name.at)
    error = aim_at(stand_in, call, name.at, name.size);
  return error ? error : CONTINUE;
}

long dns_call(const struct call *call) {
  switch (call->number) {
    case __NR_socket: return asks_for_udp(call) ? make_for_udp(call) : NOT_MINE;
    case __NR_getsockname:
    case __NR_setsockopt:
    case __NR_sendto:
    case __NR_sendmsg:
    case __NR_sendmmsg:
    case __NR_recvfrom:
    case __NR_recvmsg: break;
    default: return NOT_MINE;
  }
  long theirs = open_count ? take_socket(call) : -1;
  if (theirs < 0) return CONTINUE;
  struct stand_in *stand_in = find(theirs);
  long result = stand_in ? answer_for(stand_in, call, theirs) : CONTINUE;
  sys(__NR_close, theirs);
  return result;
}
