// The supervisor is handed the calls that a filter cannot judge, and makes them on the command's behalf. It has one
// thread, which must never wait, and no libc. Functions that return `long` give minus the error on failure.
#pragma once
#include "../common/plan.h"

// --- Tables, compiled by src/enforce/supervisor/steps.ts and its parts

enum { TABLE_OF_TCP = 1, TABLE_OF_NOTE, TABLE_OF_UNWANTED, FIRST_DNS_TABLE = 16, FIRST_PATH_TABLE = 32 };

// Aligned to 8, and followed by a NUL. `bytes` is NULL if the plan has no such table.
struct table {
  const char *bytes;
  size_t size;
};
struct table find_table(unsigned id);

// The real path of the folder that @tmp has made, or NULL. It is granted as `{zone}` would be.
extern const char *tmp_folder;

// --- Calls (call.c)

// A thread of the command waits in this call until it is answered. It may be copied, and answered later.
struct call {
  uint64_t id;
  int32_t thread, number;
  uint64_t arg[6];
};

// What a handler returns, if not the call's result. CONTINUE has the kernel make the call after all, with whatever
// the memory and the descriptors hold by then: it is only for calls that are harmless with any arguments.
// ANSWERED means that the handler has answered, or will. NOT_MINE passes the call to the next handler.
enum { CONTINUE = -5000, ANSWERED = -5001, NOT_MINE = -5002 };

long answer_call(const struct call *call, long result);
// Thread ids are used again, so what was opened by way of `call->thread` counts only if this holds afterwards.
// The functions below see to that themselves.
bool is_waiting(const struct call *call);

// All or nothing: 0, or -EFAULT and the like.
long read_memory(const struct call *call, uint64_t from, void *to, size_t size);
long write_memory(const struct call *call, uint64_t to, const void *from, size_t size);
// Returns the length, or -ENAMETOOLONG if `size` bytes hold no NUL.
long read_text(const struct call *call, uint64_t from, char *to, size_t size);
// A copy of one of the caller's descriptors, to be closed.
long take_descriptor(const struct call *call, int number);
// Gives the caller a copy of `file` as the result of its call. `flags` are 0 or O_CLOEXEC. Returns ANSWERED or an error.
long answer_with_descriptor(const struct call *call, long file, unsigned flags);
// The same, but it returns the copy's number, and the call is still to be answered.
long give_descriptor(const struct call *call, long file, unsigned flags);
// Puts a copy of `file` in the place of the caller's descriptor `number`.
long replace_descriptor(const struct call *call, int number, long file, unsigned flags);
// Opens /proc/THREAD/`entry`: "cwd", "root", "fd/3".
long open_of_caller(const struct call *call, const char *entry, long flags);

// --- Who calls (caller.c)

// The caller's process id.
long process_of(const struct call *call);
// Whether a signal has come for the caller, which cannot take it until it is answered.
bool is_interrupted(const struct call *call);
// Takes on the caller's ids, groups and effective capabilities until the handler returns, or `act_as_self`. Call it after
// reading from the caller, and before whatever checks permissions. It is free where they cannot differ from ours.
long act_as_caller(const struct call *call);
void act_as_self(void);

// --- Waiting (loop.c)

// Put one first in a struct of your own. Zeroed but for `wake`, it waits for nothing.
struct waiter {
  // `events` are poll's, or 0 when the time is up.
  void (*wake)(struct waiter *waiter, unsigned events);
  long file;
  bool has_file;
  uint64_t deadline;
  struct waiter *next;
};
// Wakes it whenever `file` is ready. This replaces the file or events that it waited for.
long wait_for_file(struct waiter *waiter, long file, unsigned events);
// Wakes it once. This replaces its earlier time.
void wait_for_time(struct waiter *waiter, unsigned milliseconds);
// Ends both. It must come before the file is closed.
void stop_waiting(struct waiter *waiter);
uint64_t milliseconds_now(void);

// --- Our own descriptors (descriptors.c)

// All of the command's processes share our one limit. Whether this new descriptor may stay open beyond the call that
// it was made for, and still leave enough for other calls.
bool may_keep(long file);

// --- Asking the kernel about sockets (sock-diag.c)

long diag_socket(void);
typedef void diag_visitor(const void *message, size_t size, void *context);
// Calls `visit` for the one socket that is asked about, or for each one of a dump. A question has at most 64 bytes.
long ask_diag(const void *question, size_t size, bool is_dump, diag_visitor *visit, void *context);
// Finds one among the attributes that follow a message's fixed part, or returns NULL.
const void *diag_attribute(const void *first, const void *end, unsigned type, uint32_t *size);

// --- Sockets (sockets.c, connects.c, tcp.c)

// IPv4 is mapped into IPv6. The port is in the machine's byte order.
struct endpoint {
  uint8_t address[16];
  uint16_t port;
};

// A connect, bind or listen, with our own copies of the socket and the address. The handler closes neither.
struct socket_call {
  struct call call;
  long socket;
  int family, type;
  // It may connect only because the server that listens there now is the command's.
  bool is_to_own_server;
  uint32_t length;
  union {
    uint16_t family;
    char bytes[128 + 1];  // ends in NULs
  } address;
};

// An option that is an int.
long socket_option(long socket, int level, int name);
// One of SOL_SOCKET that has 64 bits, or 0.
uint64_t wide_socket_option(long socket, int name);
// False unless `address` is a whole sockaddr_in or sockaddr_in6.
bool endpoint_of(const void *address, size_t length, struct endpoint *endpoint);
bool is_wildcard(const struct endpoint *endpoint);
// Connects as the caller, to the address that `request` holds now. If the socket blocks, so does the caller, and nobody
// else. `pinned` is -1, or a descriptor that the address names, which is closed in the end. Return what this returns.
long connect_for(const struct socket_call *request, long pinned);
// Listens as the caller.
long listen_for(const struct socket_call *request);

// --- Names (dns.c). Each `start` runs once, before the command does; an error keeps it from running.

long dns_start(void);
// Any call but connect, bind and listen. May return NOT_MINE.
long dns_call(const struct call *call);
// Sees each connect, bind and listen first. May return NOT_MINE.
long dns_socket_call(struct socket_call *request);
// Whether an allowed name has led to this address, on this port. Denials have been checked.
bool dns_grants(const struct endpoint *endpoint);
// The same, on whatever port.
bool dns_has_led_to(const struct endpoint *endpoint);

// --- Named sockets and attributes (paths.c)

// Is told of each file that the command's ruleset is given.
void paths_granted(const char *path, const struct stat *status, uint64_t rights);
long paths_start(void);
// Any call that is not for names. May return NOT_MINE.
long paths_call(const struct call *call);
// Each connect, bind and listen on a unix socket.
long paths_socket_call(struct socket_call *request);
