#include "supervisor/inherited.h"

#include <asm/socket.h>
#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "supervisor/net/socket.h"

static unsigned looseness_of(long file) {
  long family = socket_option(file, SOL_SOCKET, SO_DOMAIN);
  if (family < 0 || family == NETLINK_FAMILY) return 0;
  long type = socket_option(file, SOL_SOCKET, SO_TYPE);
  if (family == UNIX_FAMILY) return type == DATAGRAM_TYPE ? LOOSE_UNIX : 0;
  return type == STREAM_TYPE && socket_option(file, SOL_SOCKET, SO_PROTOCOL) == TCP_PROTOCOL
             ? 0
             : LOOSE_OTHERS;
}

struct visitor {
  void (*visit)(int file, void *context);
  void *context;
};

static void visit_if_inherited(long folder, const char *name, void *visitor) {
  (void)folder;
  int file = 0;
  for (const char *digit = name; *digit; digit++) file = 10 * file + *digit - '0';
  const struct visitor *given = visitor;
  if (sys(__NR_fcntl, file, F_GETFD) != FD_CLOEXEC) given->visit(file, given->context);
}

long list_inherited(void (*visit)(int file, void *context), void *context) {
  AUTO_CLOSE long folder =
      sys(__NR_openat, AT_FDCWD, "/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return folder;
  return list_folder(folder, visit_if_inherited, &(struct visitor){visit, context});
}

void put_in_place(long other, int file) {
  if (sys(__NR_dup3, other, file) < 0) sys(__NR_close, file);
  sys(__NR_close, other);
}

// Its number stays taken, so that nothing meant for it goes into a file.
void withhold(int file, const char *why) {
  complain(why, DECIMAL(file), 0);
  put_in_place(sys(__NR_socket, UNIX_FAMILY, STREAM_TYPE | O_CLOEXEC), file);
}

static void disarm(int file, void *kinds) {
  if (looseness_of(file) & *(unsigned *)kinds)
    withhold(file, "a socket that could send anywhere is kept from the command: descriptor");
}

long disarm_inherited(unsigned kinds) { return list_inherited(disarm, &kinds); }
