#include "supervisor/descriptors.h"

#include <linux/fcntl.h>
#include <linux/resource.h>

#include "base/linux.h"
#include "base/syscall.h"

enum { STREAM_COUNT = 3, OLD_LIMIT = 1024 };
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
  while ((file = sys(__NR_eventfd2, 0, O_CLOEXEC | O_NONBLOCK)) >= 0 && file < STREAM_COUNT)
    continue;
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
