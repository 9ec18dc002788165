// Actions for rules on hosts. An address is written HOST,PORT, and the only peers are the test's own servers.
#include "probe.h"
#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

union address {
  struct sockaddr any;
  struct sockaddr_in four;
  struct sockaddr_in6 six;
};

static union address parse(const char *text) {
  char host[64] = {0};
  union address address = {0};
  memcpy(host, text, strcspn(text, ","));
  address.four.sin_port = htons(atoi(strchr(text, ',') + 1));
  address.any.sa_family = strchr(host, ':') ? AF_INET6 : AF_INET;
  inet_pton(address.any.sa_family, host, strchr(host, ':') ? (void *)&address.six.sin6_addr : &address.four.sin_addr);
  return address;
}

static long connect_by(long protocol, const union address *to) {
  long fd = CALL(socket, to->any.sa_family, SOCK_STREAM, protocol), result = fd < 0 ? fd : CALL(connect, fd, to, sizeof *to);
  // A reset leaves no port waiting.
  CALL(setsockopt, fd, SOL_SOCKET, SO_LINGER, (&(struct linger){1, 0}), sizeof(struct linger));
  closed(fd);
  return result;
}

ACTION(tcp_to) { union address to = parse(arg); return connect_by(0, &to); }
ACTION(multipath_to) { union address to = parse(arg); return connect_by(262, &to); }
ACTION(inherited_to) { union address to = parse(arg); return CALL(connect, 3, &to, sizeof to); }
ACTION(inherited_send_to) { union address to = parse(arg); return CALL(sendto, 3, "x", 1, 0, &to, sizeof to); }

static long send_by(long type, long flags, const char *text) {
  union address to = parse(text);
  long fd = CALL(socket, to.any.sa_family, type), result = fd < 0 ? fd : CALL(sendto, fd, "x", 1, flags, &to, sizeof to);
  closed(fd);
  return result;
}

ACTION(fast_open_to) { return send_by(SOCK_STREAM, MSG_FASTOPEN, arg); }
ACTION(udp_to) { return send_by(SOCK_DGRAM, 0, arg); }
ACTION(local_datagram) { return closed(CALL(socket, AF_UNIX, SOCK_DGRAM)); }
ACTION(datagram_pair) { return CALL(socketpair, AF_UNIX, SOCK_RAW, 0, (int[2]){0}); }

static long last_listener;

// The socket stays open until `stop_listening`.
ACTION(listen_at) {
  union address at = parse(arg);
  long fd = last_listener = CALL(socket, at.any.sa_family, SOCK_STREAM);
  return CALL(bind, fd, &at, sizeof at) ?: CALL(listen, fd, 4096);
}
ACTION(listen_unbound) { return CALL(listen, last_listener = CALL(socket, AF_INET, SOCK_STREAM), 1); }
ACTION(stop_listening) { return closed(last_listener); }

// Connects to this host, on the port of the last listener.
ACTION(own_port_of) {
  static union address bound;
  char text[80];
  CALL(getsockname, last_listener, &bound, &(int){sizeof bound});
  snprintf(text, sizeof text, "%s,%d", arg, ntohs(bound.four.sin_port));
  return try_tcp_to(text);
}

ACTION_APART(own_filter_listener) {
  struct sock_fprog program = {1, &(struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  CALL(prctl, 38 /* PR_SET_NO_NEW_PRIVS */, 1);
  return closed(CALL(seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program));
}

ACTION(connect_bad_memory) { return CALL(connect, CALL(socket, AF_INET, SOCK_STREAM), 8, 16); }
ACTION(connect_bad_length) { return CALL(connect, CALL(socket, AF_INET, SOCK_STREAM), "x", 1); }
ACTION(connect_closed) { return CALL(connect, 999, &(union address){0}, 16); }
ACTION(connect_file) { return CALL(connect, CALL(openat, AT_FDCWD, "/dev/null", O_RDONLY), &(union address){0}, 16); }
ACTION(become) { return CALL(setresuid, atoi(arg), atoi(arg), atoi(arg)); }
ACTION(pause) { return dprintf(1, "paused\n"), CALL(read, 0, &(char){0}, 1); }

static volatile union address shared;

static void *rewrite(void *unused) {
  for (;;) shared.four.sin_addr.s_addr ^= htonl(3);
  return unused;
}

// HOST,PORT,COUNT. Another thread swaps 127.0.0.1 and 127.0.0.2 meanwhile. EEXIST says that the other was reached.
ACTION_APART(race_to) {
  union address first = parse(arg), peer;
  long reached = 0, strayed = 0;
  shared.four = first.four;
  pthread_create(&(pthread_t){0}, NULL, rewrite, NULL);
  for (int left = atoi(strrchr(arg, ',') + 1); left-- && !strayed;) {
    long fd = CALL(socket, AF_INET, SOCK_STREAM);
    if (!CALL(connect, fd, &shared, sizeof first.four) && !CALL(getpeername, fd, &peer, &(int){sizeof peer}))
      ++*(peer.four.sin_addr.s_addr == first.four.sin_addr.s_addr ? &reached : &strayed);
    closed(fd);
  }
  return strayed ? -EEXIST : reached ? 0 : -ENOENT;
}

// Makes this many connections to the last listener, and accepts them.
ACTION(serve_self) {
  union address to;
  long error = CALL(getsockname, last_listener, &to, &(int){sizeof to});
  for (int left = atoi(arg); !error && left--;) error = connect_by(0, &to) ?: closed(CALL(accept4, last_listener, 0));
  return error;
}

static void on_alarm(int signal) { (void)signal; }

// Fills the queue of a listener of its own at this path, so that the next connect blocks. Meanwhile a child must get
// through to another listener, and then sends the signal that ends the wait: EINTR.
ACTION_APART(block_at) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, arg, sizeof address.sun_path - 1);
  long full = CALL(socket, AF_UNIX, SOCK_STREAM), self = CALL(getpid, 0);
  if (CALL(bind, full, &address, sizeof address) || CALL(listen, full, 0)) return -EINVAL;
  CALL(connect, CALL(socket, AF_UNIX, SOCK_STREAM), &address, sizeof address);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
  if (!CALL(clone, SIGCHLD)) {
    usleep(300000);
    CALL(kill, self, try_listen_at("127.0.0.1,0") || try_own_port_of("127.0.0.1") ? SIGKILL : SIGALRM);
    CALL(exit_group, 0);
  }
  return CALL(connect, CALL(socket, AF_UNIX, SOCK_STREAM), &address, sizeof address);
}
