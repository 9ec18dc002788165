// Actions on one server and one client that live from action to action, and on the supervisor's own descriptors.
#include "probe.h"
#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

static long server, client;
static struct sockaddr_in place;

static long turn_on(long fd, int level, int name) { return CALL(setsockopt, fd, level, name, &(int){1}, sizeof(int)); }

static struct sockaddr_in loopback(int port) { return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}}; }

static long listen_at_place(int backlog) {
  return CALL(bind, server, &place, sizeof place) ?: CALL(listen, server, backlog) ?: CALL(getsockname, server, &place, &(int){sizeof place});
}

// The argument is the backlog.
ACTION(server) {
  place = loopback(0);
  turn_on(server = CALL(socket, AF_INET, SOCK_STREAM), SOL_SOCKET, SO_REUSEADDR);
  long error = listen_at_place(atoi(arg));
  dprintf(1, "port %d\n", ntohs(place.sin_port));
  return error;
}

ACTION(server_sharing) {
  place = loopback(atoi(arg));
  return turn_on(server = CALL(socket, AF_INET, SOCK_STREAM), SOL_SOCKET, SO_REUSEPORT) ?: listen_at_place(9);
}

ACTION(server_only_ipv6) {
  struct sockaddr_in6 any = {.sin6_family = AF_INET6, .sin6_port = htons(atoi(arg))};
  long fd = CALL(socket, AF_INET6, SOCK_STREAM);
  return turn_on(fd, IPPROTO_IPV6, IPV6_V6ONLY) ?: CALL(bind, fd, &any, sizeof any) ?: CALL(listen, fd, 9);
}

// The pause lets the supervisor notice.
ACTION(server_closes) { return closed(server) ?: usleep(200000); }

// Newer kernels may refuse the connect. Either way the socket stays open, and has stopped listening.
ACTION(server_turns_client) {
  struct sockaddr_in to = loopback(atoi(arg));
  long error = CALL(shutdown, server, SHUT_RDWR);
  CALL(connect, server, &to, sizeof to);
  return error;
}

// With an argument, it is that inherited descriptor.
ACTION(client) { return (client = arg && *arg ? atoi(arg) : CALL(socket, AF_INET, SOCK_STREAM)) < 0 ? client : 0; }
ACTION(client_defers) { return turn_on(client, IPPROTO_TCP, TCP_FASTOPEN_NO_COOKIE) ?: turn_on(client, IPPROTO_TCP, TCP_FASTOPEN_CONNECT); }
ACTION(client_connects) { return CALL(connect, client, &place, sizeof place); }

static long demand_ttl(int least) { return CALL(setsockopt, client, IPPROTO_IP, IP_MINTTL, &least, sizeof least); }

ACTION(client_drops_answers) { return CALL(fcntl, client, F_SETFL, O_NONBLOCK) ?: demand_ttl(255); }

ACTION(client_resumes) {
  usleep(100000);
  return demand_ttl(0) ?: CALL(fcntl, client, F_SETFL, 0) ?: try_client_connects(NULL);
}

// Succeeds if a server answers what it sends.
ACTION(client_talks) {
  demand_ttl(0);
  CALL(fcntl, client, F_SETFL, 0);
  if (CALL(sendto, client, "?", 1, MSG_NOSIGNAL) != 1) return -ENOTCONN;
  return CALL(read, client, &(char){0}, 1) == 1 ? 0 : -ENOTCONN;
}

// LEVEL,NAME. The value is 0, which the kernel finds too short, or takes for no change.
ACTION(tcp_option) {
  long fd = CALL(socket, atoi(arg) == IPPROTO_IPV6 ? AF_INET6 : AF_INET, SOCK_STREAM);
  long error = CALL(setsockopt, fd, atoi(arg), atoi(strchr(arg, ',') + 1), &(int){0}, sizeof(int));
  closed(fd);
  return error;
}

ACTION(then_run) { return execl("/bin/sh", "sh", "-c", arg, NULL), -errno; }

// As on a kernel that was built without sock_diag.
ACTION(without_sock_diag) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_socket, 0, 5),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 16), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AF_NETLINK, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 32), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 4 /* NETLINK_SOCK_DIAG */, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPROTONOSUPPORT), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  if (geteuid()) CALL(prctl, 38 /* PR_SET_NO_NEW_PRIVS */, 1);
  return CALL(seccomp, SECCOMP_SET_MODE_FILTER, 0, (&(struct sock_fprog){sizeof code / sizeof *code, code}));
}

static struct sockaddr_un local(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  return address;
}

// Messages stay apart, both ways, and the flags that were asked for are set.
ACTION(pair_talks) {
  int ends[2];
  char text[9];
  long error = CALL(socketpair, AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends);
  for (int end = 0; !error && end < 2; end++) {
    if (CALL(fcntl, ends[end], F_GETFD) != FD_CLOEXEC || CALL(read, ends[end], text, 9) != -EAGAIN) return -EINVAL;
    CALL(write, ends[end], "one", 3), CALL(write, ends[end], "four", 4);
    if (CALL(read, ends[!end], text, 9) != 3 || CALL(read, ends[!end], text, 9) != 4) return -EBADMSG;
  }
  return error;
}
ACTION(pair_bad_memory) { return CALL(socketpair, AF_UNIX, SOCK_DGRAM, 0, 8); }

// Descriptor 3 becomes a datagram socket at this path.
ACTION(mailbox) {
  struct sockaddr_un address = local(arg);
  long fd = CALL(socket, AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK);
  return fd != 3 ? -EBADF : CALL(bind, fd, &address, sizeof address);
}
ACTION(mailbox_has_mail) { return CALL(read, 3, &(char){0}, 1) == 1 ? 0 : -ENOMSG; }

// Tries by an address and by a connect, before and after the other end is closed.
ACTION(pair_sends_to) {
  struct sockaddr_un address = local(arg);
  int ends[2];
  long error = CALL(socketpair, AF_UNIX, SOCK_DGRAM, 0, ends);
  for (int round = 0; !error && round < 2; round++) {
    CALL(sendto, ends[0], "x", 1, MSG_NOSIGNAL, &address, sizeof address);
    CALL(connect, ends[0], &address, sizeof address);
    CALL(sendto, ends[0], "x", 1, MSG_NOSIGNAL);
    closed(ends[1]);
  }
  return error;
}

enum { CHILDREN = 4, EACH = 20 };
static struct sockaddr_storage crowded;
static int crowded_size = sizeof crowded;

static void *join_queue(void *result) {
  long fd = CALL(socket, crowded.ss_family, SOCK_STREAM);
  *(long *)result = CALL(connect, fd, &crowded, crowded_size);
  closed(fd);
  return NULL;
}

static long wait_in_queue(void) {
  pthread_t threads[EACH];
  long results[EACH], error = 0;
  for (int index = 0; index < EACH; index++) pthread_create(&threads[index], NULL, join_queue, &results[index]);
  for (int index = 0; index < EACH; index++) pthread_join(threads[index], NULL), error = error ?: results[index];
  return error;
}

// "tcp" or a path. 80 connects of four processes wait for a full server. Meanwhile a chmod must work, and once the
// server makes room, so must every connect.
ACTION(crowd) {
  struct sockaddr_un named = local(arg);
  struct sockaddr_in port = loopback(0);
  int is_tcp = !strcmp(arg, "tcp"), status;
  long fd = CALL(socket, is_tcp ? AF_INET : AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK);
  long error = is_tcp ? CALL(bind, fd, &port, sizeof port) : CALL(bind, fd, &named, sizeof named);
  if ((error = error ?: CALL(listen, fd, is_tcp ? 40 : 0) ?: CALL(getsockname, fd, &crowded, &crowded_size))) return error;
  for (int left = is_tcp ? 41 : 1; left--;) join_queue(&error);
  for (int child = 0; child < CHILDREN; child++)
    if (!fork()) _exit(-wait_in_queue());
  usleep(500000);
  error = CALL(fchmodat, AT_FDCWD, ".", 0755);
  for (int left = CHILDREN; left; usleep(1000)) {
    while (!closed(CALL(accept4, fd, 0))) continue;
    if (waitpid(-1, &status, WNOHANG) > 0) left--, error = error ?: -WEXITSTATUS(status);
  }
  return error;
}

// An IPv4 address, and perhaps a port.
ACTION(bind_at) {
  struct sockaddr_in at = loopback(strchr(arg, ',') ? atoi(strchr(arg, ',') + 1) : 0);
  at.sin_addr.s_addr = inet_addr(strndupa(arg, strcspn(arg, ",")));
  return CALL(bind, CALL(socket, AF_INET, SOCK_STREAM), &at, sizeof at);
}

// Opens this many, and keeps them.
ACTION(hold_udp) {
  long fd = 0;
  for (int left = atoi(arg); fd >= 0 && left--;) fd = CALL(socket, AF_INET, SOCK_DGRAM);
  return fd < 0 ? fd : 0;
}

// An empty name is EINVAL to the kernel, whatever modules it has.
ACTION(upper_layer) { return CALL(setsockopt, CALL(socket, AF_INET, SOCK_STREAM), IPPROTO_TCP, TCP_ULP, "", 0); }
