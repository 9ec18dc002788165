#include "supervisor/hand-over.h"

#include <asm/socket.h>
#include <linux/uio.h>

#include "base/syscall.h"
#include "generated/hand-over.h"

enum { RIGHTS = 1, CLOSE_ON_EXEC = 0x40000000 };

// A struct cmsghdr with one descriptor, and a struct msghdr.
struct rights {
  size_t length;
  int level, type, file;
};
struct message {
  void *name;
  int name_size;
  struct iovec *parts;
  size_t part_count;
  struct rights *rights;
  size_t rights_size;
  unsigned flags;
};

static long transfer(long number, long channel, struct rights *rights, long flags) {
  struct iovec byte = {&(char){0}, 1};
  struct message message = {
      .parts = &byte, .part_count = 1, .rights = rights, .rights_size = sizeof *rights};
  return sys(number, channel, &message, flags);
}

// The filter is in force already, and may trap any other sendmsg, which nobody could answer.
long send_descriptor(long channel, long file) {
  struct rights rights = {__builtin_offsetof(struct rights, file) + sizeof(int), SOL_SOCKET, RIGHTS,
                          (int)file};
  long size = transfer(__NR_sendmsg, channel, &rights, HAND_OVER_FLAGS);
  return size < 0 ? size : 0;
}

long receive_descriptor(long channel) {
  struct rights rights = {0};
  long size = transfer(__NR_recvmsg, channel, &rights, CLOSE_ON_EXEC);
  return size < 0 ? size : !size ? -EPIPE : rights.type == RIGHTS ? rights.file : -EMFILE;
}
