// Actions on sockets. Nothing is sent, and the only peers are the test's own servers.
#include "probe.h"
#include <netinet/in.h>
#include <stddef.h>
#include <sys/socket.h>
#include <sys/un.h>

ACTION(tcp) { return closed(CALL(socket, AF_INET, SOCK_STREAM)); }
ACTION(tcp6) { return closed(CALL(socket, AF_INET6, SOCK_STREAM)); }
ACTION(tcp_wide) { return closed(CALL(socket, 1L << 32 | AF_INET, SOCK_STREAM)); }
ACTION(udp) { return closed(CALL(socket, AF_INET, SOCK_DGRAM)); }
ACTION(local) { return closed(CALL(socket, AF_UNIX, SOCK_STREAM)); }
ACTION(netlink) { return closed(CALL(socket, AF_NETLINK, SOCK_RAW)); }
ACTION(packet) { return closed(CALL(socket, AF_PACKET, SOCK_RAW)); }
ACTION(packet_old) { return closed(CALL(socket, AF_INET, SOCK_PACKET)); }
ACTION(raw_icmp) { return closed(CALL(socket, AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_ICMP)); }
ACTION(raw_icmp6) { return closed(CALL(socket, AF_INET6, SOCK_RAW, IPPROTO_ICMPV6)); }
ACTION(raw_tcp) { return closed(CALL(socket, AF_INET, SOCK_RAW | SOCK_NONBLOCK, IPPROTO_TCP)); }
ACTION(raw_udp6) { return closed(CALL(socket, AF_INET6, SOCK_RAW, IPPROTO_UDP)); }
ACTION(raw_ip) { return closed(CALL(socket, AF_INET, SOCK_RAW, IPPROTO_RAW)); }

ACTION(io_uring) {
  char parameters[120] = {0};
  return closed(CALL(io_uring_setup, 1, parameters));
}

// It stays open, and so does the kernel's thread that polls it.
ACTION(polling_ring) {
  unsigned parameters[30] = {[2] = 2 /* IORING_SETUP_SQPOLL */};
  return CALL(io_uring_setup, 1, parameters);
}

static long with_option(long fd, long level, long option) {
  int on = 1;
  long result = fd < 0 ? fd : CALL(setsockopt, fd, level, option, &on, sizeof on);
  closed(fd);
  return result;
}

ACTION(own_headers) {
  return with_option(CALL(socket, AF_INET, SOCK_RAW, IPPROTO_ICMP), IPPROTO_IP, IP_HDRINCL);
}

ACTION(force_buffer) { return with_option(CALL(socket, AF_UNIX, SOCK_DGRAM), SOL_SOCKET, SO_RCVBUFFORCE); }

static long on_loopback(long call, unsigned host, const char *port) {
  struct sockaddr_in address = {AF_INET, htons(atoi(port)), {htonl(host)}, {0}};
  long fd = CALL(socket, AF_INET, SOCK_STREAM);
  long result = fd < 0 ? fd : call6(call, fd, (long)&address, sizeof address, 0, 0, 0);
  closed(fd);
  return result;
}

ACTION(connect) { return on_loopback(SYS_connect, INADDR_LOOPBACK, arg); }
// On a loopback address of this thread's own, so that tests can share a port.
ACTION(bind) { return on_loopback(SYS_bind, 0x7f800000 | CALL(gettid, 0), arg); }

// The argument is a path, or "@" and an abstract name.
static long at_local(long call, long fd, const char *name) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, name, sizeof address.sun_path - 1);
  if (*name == '@') address.sun_path[0] = 0;
  return fd < 0 ? fd : call6(call, fd, (long)&address, sizeof address, 0, 0, 0);
}

ACTION(connect_local) {
  long fd = CALL(socket, AF_UNIX, SOCK_STREAM), result = at_local(SYS_connect, fd, arg);
  closed(fd);
  return result;
}

// The socket stays open. Connections succeed while they fit in its backlog.
ACTION(listen_local) {
  long fd = CALL(socket, AF_UNIX, SOCK_STREAM);
  return at_local(SYS_bind, fd, arg) ?: CALL(listen, fd, 4096);
}
