// What the parts that judge files share.
#pragma once
#include <linux/fcntl.h>
#include <linux/stat.h>

#include "../common/premises.h"
#include "supervisor.h"

// As in src/enforce/supervisor/path-tables.ts.
enum { ATTRIBUTE_CALLS = FIRST_PATH_TABLE, GRANTED_SOCKETS, DENIED_SOCKETS, ABSTRACT_SOCKETS_ARE_OPEN };
enum { PATH_SIZE = 4096 };

// pinned.c. A pinned file is one that we hold open, so that it is the same when it is judged and when it is used.

long status_of(long folder, const char *path, struct statx *status);
bool is_same_file(const struct statx *a, const struct statx *b);
static inline bool has_type(const struct statx *status, unsigned type) { return (status->stx_mode & S_IFMT) == type; }
// The kind of its file system, and its mount's flags.
long file_system_of(long file, long *flags);
// Writes a path that leads us to the file, and returns its end.
char *append_pinned(char *to, long file);
// Its name as the kernel tells it, which for a mount of another namespace may be any.
long told_name(long file, char name[PATH_SIZE]);
// Whether the file lies at the told name among our own mounts.
bool lies_at(const struct statx *status, char *name);
// In nanoseconds. The clock is the one that files are stamped by.
uint64_t file_time_now(void);
uint64_t time_of(struct statx_timestamp stamp);
uint64_t birth_time(const struct statx *status);

// walk.c

// Pins what the path means to the caller, and goes on to act as the caller. `folder` is one of its descriptors, or AT_FDCWD.
long pin_as_caller(const struct call *call, int folder, const char *path, bool follows);

// writable.c

// `only_touches` is for a call that sets the times to now.
bool may_change(const struct call *call, long file, const struct statx *status, bool only_touches);

// socket-grants.c

void survey_sockets(void);
// `name` is NULL for a socket that has none among our mounts.
bool is_granted_socket(const struct statx *status, const char *name);

// own-sockets.c

bool can_locate_sockets(void);
void remember_socket(long socket);
bool is_own_file(long file, const struct statx *status);
// 0 if the abstract name is the command's own, EPERM if another program listens there, and else ECONNREFUSED.
long check_abstract_name(const struct socket_call *request);

// own-by-peer.c

void remember_bind(const struct socket_call *request);
// `status` is that of the socket's file, or NULL for an abstract name.
bool may_be_own(const struct socket_call *request, const struct statx *status);
bool is_proven_own(const struct statx *status);
// `file` is the socket's, or -1 for an abstract name.
long connect_if_own(const struct socket_call *request, long file);
