// The unix sockets that the command has bound. It binds them itself, so the kernel is asked (sock_diag) where each one is.
#include <asm/socket.h>
#include <linux/magic.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <linux/unix_diag.h>

#include "paths.h"

enum { UNIX_FAMILY = 1, NETLINK_FAMILY = 16, STREAM_SOCKET = 1, RAW_SOCKET = 3, LISTENING = 10, NETWORK_COOKIE = 71 };
enum { LONGEST_NAME = 108, MOST_SOCKETS = 1 << 16, FIRST_SWEEP = 64 };

struct address {
  struct unix_diag_vfs file;
  uint32_t length, type;
  char name[LONGEST_NAME];
};

static struct own {
  // The socket's own inode, and its file's once that is known.
  uint32_t inode, file_inode;
  uint64_t cookie, bound_after;
} owns[MOST_SOCKETS];
static size_t own_count, sweep_at = FIRST_SWEEP;

static uint64_t wide_option(long socket, int name) {
  uint64_t value = 0;
  sys(__NR_getsockopt, socket, SOL_SOCKET, name, &value, &(int){sizeof value});
  return value;
}

static long diagnosis(void) {
  static long channel = -1;
  if (channel < 0) channel = sys(__NR_socket, NETLINK_FAMILY, RAW_SOCKET | O_CLOEXEC | O_NONBLOCK, NETLINK_SOCK_DIAG);
  return channel;
}

static void read_address(const struct nlmsghdr *message, struct address *address) {
  const struct unix_diag_msg *socket = NLMSG_DATA(message);
  *address = (struct address){.type = socket->udiag_type};
  const char *at = (const char *)(socket + 1), *end = (const char *)message + message->nlmsg_len;
  for (const struct nlattr *field; at < end; at += NLA_ALIGN(field->nla_len)) {
    field = (const struct nlattr *)at;
    uint32_t size = field->nla_len - (uint32_t)sizeof *field;
    if (field->nla_type == UNIX_DIAG_VFS) __builtin_memcpy(&address->file, field + 1, sizeof address->file);
    if (field->nla_type == UNIX_DIAG_NAME && size <= LONGEST_NAME)
      __builtin_memcpy(address->name, field + 1, address->length = size);
  }
}

static bool has_name(const struct address *address, const struct socket_call *request) {
  if (address->type != (uint32_t)request->type || address->length != request->length - 2) return false;
  for (uint32_t index = 0; index < address->length; index++)
    if (address->name[index] != request->address.bytes[2 + index]) return false;
  return true;
}

// Whether one of ours is still open, and where; or, without `own`, whether any socket listens at the name in `request`.
static bool ask(const struct own *own, const struct socket_call *request, struct address *address) {
  struct {
    struct nlmsghdr head;
    struct unix_diag_req body;
  } question = {
      {sizeof question, SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST | (own ? 0 : NLM_F_DUMP), 0, 0},
      {.sdiag_family = UNIX_FAMILY, .udiag_states = 1 << LISTENING, .udiag_show = UDIAG_SHOW_NAME | UDIAG_SHOW_VFS},
  };
  if (own) question.body.udiag_ino = own->inode, __builtin_memcpy(question.body.udiag_cookie, &own->cookie, 8);
  sys(__NR_write, diagnosis(), &question, sizeof question);
  // The kernel has each part of its answer ready when we read.
  bool is_found = false;
  uint32_t answer[2048];
  for (long size; (size = sys(__NR_read, diagnosis(), answer, sizeof answer)) > 0;) {
    for (const struct nlmsghdr *message = (void *)answer; NLMSG_OK(message, size); message = NLMSG_NEXT(message, size)) {
      if (message->nlmsg_type != SOCK_DIAG_BY_FAMILY) continue;
      read_address(message, address);
      is_found |= own || has_name(address, request);
    }
  }
  return is_found;
}

// The kernel's part for this is a module, which small systems lack. Asked about a socket of ours, it must know it.
bool can_locate_sockets(void) {
  static enum { UNKNOWN, YES, NO } answer;
  if (answer) return answer == YES;
  struct statx status;
  struct address address;
  long socket = sys(__NR_socket, UNIX_FAMILY, STREAM_SOCKET | O_CLOEXEC);
  if (status_of(socket, "", &status)) return true;
  answer = ask(&(struct own){.inode = (uint32_t)status.stx_ino, .cookie = wide_option(socket, SO_COOKIE)}, NULL, &address) ? YES : NO;
  sys(__NR_close, socket);
  return answer == YES;
}

// Forgets it if it has been closed, and then the last one takes its place.
static bool locate(struct own *own, struct address *address) {
  bool is_open = ask(own, NULL, address);
  if (is_open) own->file_inode = address->file.udiag_vfs_ino;
  else *own = owns[--own_count];
  return is_open;
}

void remember_socket(long socket) {
  struct statx status;
  struct address address;
  // One that was accepted shows its listener's address, and may have come from another program.
  if (sys(__NR_getpeername, socket, address.name, &(int){0}) != -ENOTCONN) return;
  if (own_count >= sweep_at) {
    for (size_t index = own_count; index--;) locate(&owns[index], &address);
    sweep_at = 2 * own_count + FIRST_SWEEP < MOST_SOCKETS ? 2 * own_count + FIRST_SWEEP : MOST_SOCKETS;
  }
  uint64_t cookie = wide_option(socket, SO_COOKIE);
  for (size_t index = 0; index < own_count; index++)
    if (owns[index].cookie == cookie) return;
  if (own_count < MOST_SOCKETS && !status_of(socket, "", &status))
    owns[own_count++] = (struct own){(uint32_t)status.stx_ino, 0, cookie, file_time_now()};
}

// On these, a file tells another device than the kernel's own. Its birth during our bind then shows that it is the one.
static bool is_born_by(const struct own *own, long file, const struct statx *status) {
  long kind = file_system_of(file, NULL);
  return (kind == BTRFS_SUPER_MAGIC || kind == OVERLAYFS_SUPER_MAGIC) && birth_time(status) - own->bound_after < 1000000000;
}

// An open socket keeps its file's inode number from being used again.
bool is_own_file(long file, const struct statx *status) {
  uint32_t inode = (uint32_t)status->stx_ino, device = status->stx_dev_major << 20 | status->stx_dev_minor;
  struct address address;
  for (size_t index = own_count; index--;) {
    struct own *own = &owns[index];
    if ((own->file_inode && own->file_inode != inode) || !locate(own, &address) || !inode || own->file_inode != inode) continue;
    if (address.file.udiag_vfs_dev == device || is_born_by(own, file, status)) return true;
  }
  return false;
}

long check_abstract_name(const struct socket_call *request) {
  struct address address;
  // In another network namespace, the name is another socket's.
  if (wide_option(request->socket, NETWORK_COOKIE) != wide_option(diagnosis(), NETWORK_COOKIE)) return -EPERM;
  for (size_t index = own_count; index--;)
    if (!owns[index].file_inode && locate(&owns[index], &address) && has_name(&address, request)) return 0;
  return ask(NULL, request, &address) ? -EPERM : -ECONNREFUSED;
}
