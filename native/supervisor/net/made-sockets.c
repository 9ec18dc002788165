#include "supervisor/net/made-sockets.h"

#include <asm/socket.h>
#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/inet_diag.h>
#include <linux/stat.h>
#include <linux/unix_diag.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/inherited.h"
#include "supervisor/net/copies.h"
#include "supervisor/net/sock-diag.h"
#include "supervisor/net/socket.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/tables.h"

bool makes_sockets(void) {
  static enum { UNKNOWN, YES, NO } answer;
  if (!answer) answer = find_table(TABLE_MAKES_SOCKETS).bytes ? YES : NO;
  return answer == YES;
}

struct inherited {
  long *copies;
  size_t count, room;
};

static void keep_if_unused(int file, void *context) {
  struct inherited *inherited = context;
  if (inherited->count == inherited->room || socket_option(file, SOL_SOCKET, SO_TYPE) < 0 ||
      is_in_final_use(file))
    return;
  long copy = keep_copy(file, false);
  if (copy >= 0) inherited->copies[inherited->count++] = copy;
}

size_t keep_inherited_sockets(long *copies, size_t room) {
  struct inherited inherited = {copies, 0, room};
  if (makes_sockets()) list_inherited(keep_if_unused, &inherited);
  return inherited.count;
}

long make_socket(const struct call *call) {
  // One of ours would lead out of a network namespace that the caller has entered. The filter has
  // passed these arguments, and they cannot change.
  if (!shares_namespace(call, "ns/net")) return CONTINUE;
  long error = act_as_caller(call);
  AUTO_CLOSE long socket =
      error ? error : sys(__NR_socket, call->arg[0], call->arg[1], call->arg[2]);
  act_as_self();
  if (socket < 0) return socket;
  long copy = keep_copy(socket, false);
  return copy < 0 ? copy : answer_with_descriptor(call, socket, call->arg[1] & O_CLOEXEC);
}

long keep_until_closed(long socket) {
  long copy = makes_sockets() ? keep_copy(socket, true) : 0;
  return copy < 0 ? copy : 0;
}

long take_socket(const struct call *call) {
  int number = (int)call->arg[0];
  if (!makes_sockets()) return take_descriptor(call, number);
  struct descriptor_info info;
  long error = describe_descriptor(call, number, &info);
  if (error) return error;
  if (info.flags & O_PATH) return -EBADF;
  long copy = find_copy(&info, call->thread, number);
  return copy < 0 ? pin_descriptor(call, number) : sys(__NR_fcntl, copy, F_DUPFD_CLOEXEC, 0);
}

struct search {
  uint64_t inode;
  bool is_found;
};

static void match_inode(const void *message, size_t size, void *context) {
  (void)size;
  struct search *search = context;
  const struct unix_diag_msg *local = message;
  search->is_found |= search->inode == (local->udiag_family == UNIX_FAMILY
                                            ? local->udiag_ino
                                            : ((const struct inet_diag_msg *)message)->idiag_inode);
}

// A kernel that cannot tell is taken to say yes, since each worker of a cluster listens again.
static bool is_listening(const char *protocol, uint64_t inode) {
  struct search search = {inode, false};
  struct unix_diag_req local = {.sdiag_family = UNIX_FAMILY, .udiag_states = 1 << LISTENING_STATE};
  struct inet_diag_req_v2 tcp = {
      .sdiag_family = has_part(protocol, "v6") ? INET6_FAMILY : INET_FAMILY,
      .sdiag_protocol = TCP_PROTOCOL,
      .idiag_states = 1 << LISTENING_STATE};
  long error = after(protocol, "UNIX") ? ask_diag(&local, sizeof local, true, match_inode, &search)
                                       : ask_diag(&tcp, sizeof tcp, true, match_inode, &search);
  return error || search.is_found;
}

// Such a socket is nearly always connected or listening, and these are the kernel's answers then.
// Only a bind that is not ours to judge may continue: by then the number may be another socket's.
long answer_without_copy(const struct call *call, long pinned) {
  struct statx status;
  if (status_of(pinned, "", &status) || !has_type(&status, S_IFSOCK)) return -ENOTSOCK;
  if (call->number == __NR_connect) return takes_news_of_connection(status.stx_ino) ? 0 : -EISCONN;
  char protocol[32] = {0};
  sys(__NR_getxattr, DESCRIPTOR_PATH(pinned), "system.sockprotoname", protocol,
      sizeof protocol - 1);
  if (call->number == __NR_listen) return is_listening(protocol, status.stx_ino) ? 0 : -EINVAL;
  return !governs_tcp() || after(protocol, "UNIX") || after(protocol, "NETLINK") ? CONTINUE
                                                                                 : -EINVAL;
}
