// What becomes of the descriptors that ppriv was started with, and how many the supervisor may keep.
#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/resource.h>

#include "core.h"

enum { STREAM_COUNT = 3, OLD_LIMIT = 1024, DATAGRAM_TYPE = 2 };
// More than any one call opens.
enum { KEPT_FREE = 16 };

static uint64_t descriptor_limit(void) {
  struct rlimit64 files = {0};
  sys(__NR_prlimit64, 0, RLIMIT_NOFILE, NULL, &files);
  return files.rlim_cur;
}

// The kernel gives the lowest free number, so a number tells that all below it are taken.
bool may_keep(long file) { return (uint64_t)file + KEPT_FREE < descriptor_limit(); }

// A connect can wait without one, and a name look-up cannot, so the upper half is left to those.
long keep_socket(long socket) {
  long copy = sys(__NR_fcntl, socket, F_DUPFD_CLOEXEC, 0);
  if (copy >= 0 && (uint64_t)copy < descriptor_limit() / 2) return copy;
  sys(__NR_close, copy);
  return -1;
}

void fill_streams(void) {
  long file;
  while ((file = sys(__NR_eventfd2, 0, O_CLOEXEC | O_NONBLOCK)) >= 0 && file < STREAM_COUNT) continue;
  sys(__NR_close, file);
}

// A pipe that stayed open here would keep its reader waiting after the command has closed it.
void release_stream(int number) {
  sys(__NR_close, number);
  fill_streams();
}

void close_all_but_these(const long *kept, size_t count) {
  for (long first = STREAM_COUNT, end; first <= INT32_MAX; first = end + 1) {
    end = INT32_MAX;
    for (size_t index = 0; index < count; index++)
      if (kept[index] >= first && kept[index] < end) end = kept[index];
    if (first < end && sys(NR_CLOSE_RANGE, first, end - 1))
      for (long file = first; file < end && file < OLD_LIMIT; file++) sys(__NR_close, file);
  }
}

long list_folder(long folder, void (*visit)(long folder, const char *name, void *context), void *context) {
  // Each entry has two numbers of 8 bytes, its length in 2, its type in 1, and its name.
  enum { LENGTH_AT = 16, NAME_AT = 19 };
  _Alignas(8) char entries[2048];
  long size;
  while ((size = sys(__NR_getdents64, folder, entries, sizeof entries)) > 0)
    for (char *at = entries; at < entries + size; at += (uint8_t)at[LENGTH_AT] | (uint8_t)at[LENGTH_AT + 1] << 8)
      if (!same_text(at + NAME_AT, ".") && !same_text(at + NAME_AT, "..")) visit(folder, at + NAME_AT, context);
  return size;
}

static unsigned looseness_of(long file) {
  long family = socket_option(file, SOL_SOCKET, SO_DOMAIN);
  if (family < 0 || family == NETLINK_FAMILY) return 0;
  long type = socket_option(file, SOL_SOCKET, SO_TYPE);
  if (family == UNIX_FAMILY) return type == DATAGRAM_TYPE ? LOOSE_UNIX : 0;
  return type == STREAM_TYPE && socket_option(file, SOL_SOCKET, SO_PROTOCOL) == TCP_PROTOCOL ? 0 : LOOSE_OTHERS;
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
  long folder = sys(__NR_openat, AT_FDCWD, "/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return folder;
  long error = list_folder(folder, visit_if_inherited, &(struct visitor){visit, context});
  sys(__NR_close, folder);
  return error;
}

void put_in_place(long other, int file) {
  if (sys(__NR_dup3, other, file) < 0) sys(__NR_close, file);
  sys(__NR_close, other);
}

// Its number stays taken, so that nothing meant for it goes into a file.
void withhold(int file, const char *why) {
  char number[24];
  append_number(number, (unsigned)file);
  complain(why, number, 0);
  put_in_place(sys(__NR_socket, UNIX_FAMILY, STREAM_TYPE | O_CLOEXEC), file);
}

static void disarm(int file, void *kinds) {
  if (looseness_of(file) & *(unsigned *)kinds) withhold(file, "a socket that could send anywhere is kept from the command: descriptor");
}

long disarm_inherited(unsigned kinds) { return list_inherited(disarm, &kinds); }
