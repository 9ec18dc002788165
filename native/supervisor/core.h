// What the supervisor's own files share. supervisor.h is what the handlers build on.
#pragma once
#include "../launcher/launcher.h"
#include "supervisor.h"

enum { NR_PIDFD_OPEN = 434, NR_CLOSE_RANGE = 436, NR_PIDFD_GETFD = 438 };
enum { INET_FAMILY = 2, INET6_FAMILY = 10, NETLINK_FAMILY = 16, TCP_PROTOCOL = 6 };
enum { SYN_SENT_STATE = 2, CLOSED_STATE = 7, LISTENING_STATE = 10, LOOPBACK_DEVICE = 1 };

// call.c
// The filter's listener, or -1.
extern long listener;
// Takes the next call, and has it answered.
void serve_call(void);

// caller.c
// Fails unless /proc numbers processes as we do.
long check_proc(void);
// Once the supervisor has its final credentials.
long remember_self(void);

// connects.c
// Ends a TCP socket's connection, or its attempt at one.
void disconnect(long socket);

// datagram-pairs.c
long make_datagram_pair(const struct call *call);

// descriptors.c
// A copy of a socket that is waiting to connect, or -1 if there is no descriptor to spare.
long keep_socket(long socket);
// Takes the numbers of closed standard streams until the exec, so that no complaint goes into a descriptor of ours.
void fill_streams(void);
// `kept` may hold -1. The standard streams are left to `release_stream`.
void close_all_but_these(const long *kept, size_t count);
void release_stream(int number);
// Calls `visit` with each descriptor that the command would get.
long list_inherited(void (*visit)(int file, void *context), void *context);
// Closes `other`. If it cannot take the place of `file`, that is closed too.
void put_in_place(long other, int file);
// Puts a dead socket in its place, and says `why` and its number.
void withhold(int file, const char *why);
// Replaces each inherited socket that sends to any address without a connect.
enum { LOOSE_UNIX = 1, LOOSE_OTHERS = 2 };
long disarm_inherited(unsigned kinds);
// Calls `visit` with each name in a folder but "." and "..".
long list_folder(long folder, void (*visit)(long folder, const char *name, void *context), void *context);

// handshakes.c
// Call it after a connect to a server of the command's. False if it had to end the attempt, for lack of a descriptor.
bool watch_handshake(long socket);

// listeners.c
bool is_ipv4(const struct endpoint *endpoint);
bool is_loopback(const struct endpoint *endpoint);
long start_listeners(void);
// Listens, and takes note of the server as the command's own.
long listen_as_own(const struct socket_call *request, const struct endpoint *bound);
// 0 if a connection to this loopback address would reach a server of the command's, EACCES if another program's, and
// else ECONNREFUSED.
long check_own_server(long socket, const struct endpoint *to);

// loop.c
void use_tables(struct plan plan);
long start_loop(void);
// Waits for something to do, and does it. The listener is closed once no process is under the filter.
void turn_loop(void);
void close_idle_listener(void);

// parent.c and relay.c tell each other these.
struct news {
  enum { SIGNALLED, STOPPED, CONTINUED, ENDED_ALONE, ENDED_BUT_OTHERS } kind;
  int32_t value;  // a signal, or a status as wait4 gives it
  int32_t sender;
};
void send_news(long channel, struct news news);
// Returns the command's status.
int wait_as_parent(long supervisor, long channel);
_Noreturn void end_with(int status);
// The supervisor's side of that, and its loop.
long start_relay(long parent, long command, long channel);
_Noreturn void run_relay(void);
// So that even a stopped supervisor ends the command of a parent that is killed. A change of ids undoes it.
void wake_when_orphaned(void);
long open_signals(void);

// sockets.c
long socket_call(const struct call *call);
long tcp_state(long socket);
long bound_endpoint(long socket, struct endpoint *endpoint);

// tcp.c
long start_tcp(void);
// Whether rules on hosts are in force.
bool governs_tcp(void);
// 0 if the socket may connect there now.
long check_destination(long socket, const struct endpoint *to);
long tcp_socket_call(struct socket_call *request);

// tcp-table.c
// Without sock_diag, the cookie is 0 and `is_only_ipv6` is false.
struct tcp_listener {
  struct endpoint at;
  bool is_only_ipv6;
  uint32_t inode;
  uint64_t cookie;
};
typedef void listener_visitor(const struct tcp_listener *socket, void *context);
long list_listeners(uint16_t port, listener_visitor *visit, void *context);
// Visits the one that a connection to this loopback address would reach, and perhaps others on its port.
long find_listeners(const struct endpoint *to, listener_visitor *visit, void *context);

// tmp.c
long make_tmp(struct step *step, struct run *run);
// The folder and the one that it lies in, or -1.
extern long tmp_files[2];
void remove_tmp(void);

// unwanted.c. The parent looks that often, and once it has gone the supervisor does.
enum { UNWANTED_MILLISECONDS = 100 };
bool has_unwanted(void);
void set_unwanted_aside(bool is_last);
