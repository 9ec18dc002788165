#include "supervisor/unix/datagram-pairs.h"

#include <linux/fcntl.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"

enum { TYPE_MASK = 0xf };

long make_datagram_pair(const struct call *call) {
  int ours[2] = {-1, -1}, theirs[2];
  int flags = (int)call->arg[1] & ~TYPE_MASK;
  // A descriptor cannot be taken back, so a bad address must show before one is given.
  long error = read_memory(call, call->arg[3], theirs, sizeof theirs);
  if (!error) error = write_memory(call, call->arg[3], theirs, sizeof theirs);
  if (!error) error = act_as_caller(call);
  if (!error) error = sys(__NR_socketpair, UNIX_FAMILY, SEQPACKET_TYPE | flags, call->arg[2], ours);
  act_as_self();
  if (error) return error;
  for (int end = 0; end < 2; end++) {
    if (!error && (theirs[end] = (int)give_descriptor(call, ours[end], flags & O_CLOEXEC)) < 0)
      error = theirs[end];
    sys(__NR_close, ours[end]);
  }
  return error ? error : write_memory(call, call->arg[3], theirs, sizeof theirs);
}
