#include "supervisor/unix/own-by-peer.h"

#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/net/socket.h"

enum { REMEMBERED = 1024, NANOSECONDS = 1000000000 };

static struct { uint64_t at, name; } binds[REMEMBERED];
static size_t bind_count;
// A file leads to the same socket for as long as it exists.
static struct proven { uint64_t inode, device, birth; } proven[REMEMBERED];
static size_t proven_count;

static struct proven identity_of(const struct statx *status) {
  return (struct proven){status->stx_ino,
                         (uint64_t)status->stx_dev_major << 32 | status->stx_dev_minor,
                         birth_time(status)};
}

bool is_proven_own(const struct statx *status) {
  struct proven file = identity_of(status);
  for (size_t index = 0; index < proven_count && index < REMEMBERED; index++)
    if (proven[index].inode == file.inode && proven[index].device == file.device &&
        proven[index].birth == file.birth)
      return true;
  return false;
}

static uint64_t digest_of(const struct socket_call *request) {
  uint64_t digest = request->length;
  for (uint32_t index = 2; index < request->length; index++)
    digest = digest * 1099511628211 + (uint8_t)request->address.bytes[index];
  return digest;
}

void remember_bind(const struct socket_call *request) {
  binds[bind_count % REMEMBERED].at = file_time_now();
  binds[bind_count++ % REMEMBERED].name = digest_of(request);
}

bool may_be_own(const struct socket_call *request, const struct statx *status) {
  for (size_t index = 0; index < bind_count && index < REMEMBERED; index++)
    if (status ? birth_time(status) - binds[index].at < NANOSECONDS
               : binds[index].name == digest_of(request))
      return true;
  return false;
}

long connect_if_own(const struct socket_call *request, long file) {
  long ours = sys(__NR_socket, UNIX_FAMILY, request->type | O_NONBLOCK | O_CLOEXEC),
       error = act_as_caller(&request->call);
  if (!error) error = ours < 0 ? ours : sys(__NR_connect, ours, &request->address, request->length);
  int32_t peer[3] = {0};
  if (!error) sys(__NR_getsockopt, ours, SOL_SOCKET, SO_PEERCRED, peer, &(int){sizeof peer});
  if (!error && peer[0] != sys(__NR_getpid)) error = file < 0 ? -EPERM : -EACCES;
  struct statx status;
  if (!error && file >= 0 && !status_of(file, "", &status))
    proven[proven_count++ % REMEMBERED] = identity_of(&status);
  act_as_self();
  int number = (int)request->call.arg[0];
  struct descriptor_info info = {0};
  if (!error) error = describe_descriptor(&request->call, number, &info);
  if (!error) error = sys(__NR_fcntl, ours, F_SETFL, info.flags & O_NONBLOCK);
  if (!error) error = replace_descriptor(&request->call, number, ours, info.flags & O_CLOEXEC);
  sys(__NR_close, ours);
  return error;
}
