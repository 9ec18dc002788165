#include "supervisor/unix/own-sockets.h"

#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/magic.h>
#include <linux/stat.h>
#include <linux/unix_diag.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "supervisor/box/servers.h"
#include "supervisor/files/pinned.h"
#include "supervisor/net/sock-diag.h"
#include "supervisor/net/socket.h"

enum { STREAM_SOCKET = 1, LISTENING = 10, NETWORK_COOKIE = 71 };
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

static void read_address(const struct unix_diag_msg *socket, const void *end,
                         struct address *address) {
  *address = (struct address){.type = socket->udiag_type};
  uint32_t size;
  const void *file = diag_attribute(socket + 1, end, UNIX_DIAG_VFS, &size);
  if (file) __builtin_memcpy(&address->file, file, sizeof address->file);
  const void *name = diag_attribute(socket + 1, end, UNIX_DIAG_NAME, &size);
  if (name && size <= LONGEST_NAME) __builtin_memcpy(address->name, name, address->length = size);
}

static bool has_name(const struct address *address, const struct socket_call *request) {
  if (address->type != (uint32_t)request->type || address->length != request->length - 2)
    return false;
  for (uint32_t index = 0; index < address->length; index++)
    if (address->name[index] != request->address.bytes[2 + index]) return false;
  return true;
}

struct search {
  // NULL if any socket will do.
  const struct socket_call *request;
  struct address *address;
  bool is_found;
};

static void visit_socket(const void *message, size_t size, void *context) {
  struct search *search = context;
  read_address(message, (const char *)message + size, search->address);
  search->is_found |= !search->request || has_name(search->address, search->request);
}

static bool ask(struct unix_diag_req question, bool is_dump, struct search search) {
  question.sdiag_family = UNIX_FAMILY;
  question.udiag_states = 1 << LISTENING;
  question.udiag_show = UDIAG_SHOW_NAME | UDIAG_SHOW_VFS;
  ask_diag(&question, sizeof question, is_dump, visit_socket, &search);
  return search.is_found;
}

// Whether one of the command's sockets is still open. If so, this fills in its address.
static bool find_own(const struct own *own, struct address *address) {
  struct unix_diag_req question = {.udiag_ino = own->inode};
  __builtin_memcpy(question.udiag_cookie, &own->cookie, 8);
  return ask(question, false, (struct search){.address = address});
}

static bool has_listener(const struct socket_call *request) {
  struct address address;
  return ask((struct unix_diag_req){0}, true, (struct search){request, &address, false});
}

// The kernel's part for this is a module, which small systems lack. Asked about a socket of ours,
// it must know it.
bool can_locate_sockets(void) {
  static enum { UNKNOWN, YES, NO } answer;
  if (answer) return answer == YES;
  struct statx status;
  struct address address;
  AUTO_CLOSE long socket = sys(__NR_socket, UNIX_FAMILY, STREAM_SOCKET | O_CLOEXEC);
  if (status_of(socket, "", &status)) return true;
  struct own probe = {.inode = (uint32_t)status.stx_ino,
                      .cookie = wide_socket_option(socket, SO_COOKIE)};
  answer = find_own(&probe, &address) ? YES : NO;
  return answer == YES;
}

// Forgets it if it has been closed, and then the last one takes its place.
static bool locate(struct own *own, struct address *address) {
  bool is_open = find_own(own, address);
  if (is_open)
    own->file_inode = address->file.udiag_vfs_ino;
  else
    *own = owns[--own_count];
  return is_open;
}

static bool is_open(const struct shared_socket *shared) {
  struct address address;
  return find_own(&(struct own){.inode = shared->inode, .cookie = shared->cookie}, &address);
}

// Takes in those that the other commands of a box have bound, and that are still open. Those with
// an abstract name stay out of reach, since Landlock scopes them to one launch.
static void learn_from_box(void) {
  struct shared_socket shared;
  for (size_t place = 0; read_shared_socket(place, &shared); place++) {
    size_t index = 0;
    while (index < own_count && owns[index].cookie != shared.cookie) index++;
    if (index == own_count && own_count < MOST_SOCKETS && is_open(&shared))
      owns[own_count++] = (struct own){shared.inode, 0, shared.cookie, shared.bound_after};
  }
}

void remember_socket(long socket) {
  struct statx status;
  struct address address;
  // One that was accepted shows its listener's address, and may have come from another program.
  if (sys(__NR_getpeername, socket, address.name, &(int){0}) != -ENOTCONN) return;
  if (own_count >= sweep_at) {
    for (size_t index = own_count; index--;) locate(&owns[index], &address);
    sweep_at =
        2 * own_count + FIRST_SWEEP < MOST_SOCKETS ? 2 * own_count + FIRST_SWEEP : MOST_SOCKETS;
  }
  uint64_t cookie = wide_socket_option(socket, SO_COOKIE);
  for (size_t index = 0; index < own_count; index++)
    if (owns[index].cookie == cookie) return;
  if (own_count == MOST_SOCKETS || status_of(socket, "", &status)) return;
  struct own *own = &owns[own_count++];
  *own = (struct own){(uint32_t)status.stx_ino, 0, cookie, file_time_now()};
  share_socket(&(struct shared_socket){cookie, own->bound_after, own->inode, 0}, is_open);
}

// On these, a file tells another device than the kernel's own. Its birth during our bind then shows
// that it is the one.
static bool is_born_by(const struct own *own, long file, const struct statx *status) {
  long kind = file_system_of(file, NULL);
  return (kind == BTRFS_SUPER_MAGIC || kind == OVERLAYFS_SUPER_MAGIC) &&
         birth_time(status) - own->bound_after < 1000000000;
}

// An open socket keeps its file's inode number from being used again.
bool is_own_file(long file, const struct statx *status) {
  uint32_t inode = (uint32_t)status->stx_ino,
           device = status->stx_dev_major << 20 | status->stx_dev_minor;
  struct address address;
  learn_from_box();
  for (size_t index = own_count; index--;) {
    struct own *own = &owns[index];
    if ((own->file_inode && own->file_inode != inode) || !locate(own, &address) || !inode ||
        own->file_inode != inode)
      continue;
    if (address.file.udiag_vfs_dev == device || is_born_by(own, file, status)) return true;
  }
  return false;
}

long check_abstract_name(const struct socket_call *request) {
  struct address address;
  // In another network namespace, the name is another socket's.
  if (wide_socket_option(request->socket, NETWORK_COOKIE) !=
      wide_socket_option(diag_socket(), NETWORK_COOKIE))
    return -EPERM;
  for (size_t index = own_count; index--;)
    if (!owns[index].file_inode && locate(&owns[index], &address) && has_name(&address, request))
      return 0;
  return has_listener(request) ? -EPERM : -ECONNREFUSED;
}
