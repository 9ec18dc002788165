// What the supervisor's own files share. supervisor.h is what the handlers build on.
#pragma once
#include "../launcher/launcher.h"
#include "supervisor.h"

enum { NR_PIDFD_OPEN = 434, NR_CLOSE_RANGE = 436, NR_PIDFD_GETFD = 438 };
enum { INET_FAMILY = 2, INET6_FAMILY = 10, NETLINK_FAMILY = 16, TCP_PROTOCOL = 6 };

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

// descriptors.c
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

// listeners.c
bool is_loopback(const struct endpoint *endpoint);
bool is_wildcard(const struct endpoint *endpoint);
long start_listeners(void);
// Listens, and takes note of the server as the command's own.
long listen_as_own(const struct socket_call *request, const struct endpoint *bound);
// Whether a connection to this loopback address would reach a server of the command's; or of another program.
bool reaches_own_server(const struct socket_call *request, const struct endpoint *endpoint);
bool reaches_stranger(const struct endpoint *endpoint);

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
long bound_endpoint(long socket, struct endpoint *endpoint);

// tcp.c
long start_tcp(void);
// Whether rules on hosts are in force.
bool governs_tcp(void);
long tcp_socket_call(struct socket_call *request);

// tmp.c
long make_tmp(struct step *step, struct run *run);
// The folder and the one that it lies in, or -1.
extern long tmp_files[2];
void remove_tmp(void);

// unwanted.c. The parent looks that often, and once it has gone the supervisor does.
enum { UNWANTED_MILLISECONDS = 100 };
bool has_unwanted(void);
void set_unwanted_aside(bool is_last);
