#include "supervisor/unix/unix.h"

#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/broker/bind.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/files/walk.h"
#include "supervisor/net/connects.h"
#include "supervisor/net/socket.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"
#include "supervisor/unix/own-by-peer.h"
#include "supervisor/unix/own-sockets.h"
#include "supervisor/unix/socket-grants.h"

enum { LONGEST_UNIX_ADDRESS = 110 };

static void aim_at(struct socket_call *request, long file) {
  size_t length =
      join(request->address.bytes + 2, sizeof request->address.bytes - 2, DESCRIPTOR_PATH(file));
  request->length = (uint32_t)(2 + length);
}

// A server that finds its old file connects to it, to learn whether it may remove it. A datagram
// socket can ask the same and disturb nobody.
static bool is_abandoned(const struct socket_call *request) {
  AUTO_CLOSE long probe = sys(__NR_socket, UNIX_FAMILY, DATAGRAM_TYPE | O_CLOEXEC);
  return probe >= 0 &&
         sys(__NR_connect, probe, &request->address, request->length) == -ECONNREFUSED;
}

// Returns 0 if it may connect, and NOT_MINE if only a connection can tell.
static long check_file(const struct socket_call *request, long file) {
  struct statx status;
  char name[PATH_SIZE];
  long error = status_of(file, "", &status);
  if (error || !has_type(&status, S_IFSOCK) || is_own_file(file, &status) || is_proven_own(&status))
    return error;
  bool has_name = !told_name(file, name) && lies_at(&status, name);
  if (is_granted_socket(&status, has_name ? name : NULL)) return 0;
  if (is_abandoned(request)) return -ECONNREFUSED;
  return may_be_own(request, &status) ? NOT_MINE : -EACCES;
}

static void note_refused_file(const struct call *call, long file) {
  char name[PATH_SIZE];
  if (foresees_refusals() && !told_name(file, name))
    note_refusal(call, ACCESS_SOCKET, name, denial_of(ACCESS_SOCKET, name));
}

static long connect_to_path(struct socket_call *request) {
  long file = pin_as_caller(&request->call, AT_FDCWD, request->address.bytes + 2, true);
  if (file < 0) return file;
  aim_at(request, file);
  long error = check_file(request, file);
  if (!error) return connect_for(request, file);
  if (error == NOT_MINE) error = connect_if_own(request, file);
  if (error == -EACCES) note_refused_file(&request->call, file);
  sys(__NR_close, file);
  return error;
}

static long connect_to_abstract(const struct socket_call *request) {
  if (find_table(TABLE_OPEN_ABSTRACT_SOCKETS).bytes) return connect_for(request, -1);
  if (!can_locate_sockets())
    return may_be_own(request, NULL) ? connect_if_own(request, -1) : -EPERM;
  long error = check_abstract_name(request);
  return error ? error : connect_for(request, -1);
}

// A display server listens at a path, and at the same text as an abstract name. Its clients try
// that name first, and go on to the path, which a rule can grant, only if nobody seems to listen.
static bool is_also_a_path(const struct socket_call *request) {
  const char *name = request->address.bytes + 3;
  AUTO_CLOSE long file =
      *name == '/' ? pin_as_caller(&request->call, AT_FDCWD, name, true) : -ENOENT;
  if (file < 0) return false;
  struct statx status;
  return !status_of(file, "", &status) && has_type(&status, S_IFSOCK);
}

long unix_socket_call(struct socket_call *request) {
  if (request->call.number != __NR_connect) {
    if (can_locate_sockets())
      remember_socket(request->socket);
    else if (request->call.number == __NR_bind)
      remember_bind(request);
    if (request->call.number != __NR_bind) return listen_for(request);
    // Unless it is the broker's to make, the caller's own Landlock layers decide where it binds.
    return bind_for(&request->call, request->socket, request->address.bytes, request->length);
  }
  // The kernel refuses any other address, or takes it to mean "disconnect".
  bool names_socket = request->address.family == UNIX_FAMILY && request->length > 2 &&
                      request->length <= LONGEST_UNIX_ADDRESS;
  if (names_socket && request->address.bytes[2]) return connect_to_path(request);
  if (!names_socket) return connect_for(request, -1);
  long result = connect_to_abstract(request);
  act_as_self();
  if (result != -EPERM) return result;
  if (is_also_a_path(request)) return -ECONNREFUSED;
  note_refused_abstract_socket(&request->call, request->address.bytes + 2, request->length - 2);
  return result;
}
