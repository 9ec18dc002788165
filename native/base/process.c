#include "base/process.h"

#include <linux/wait.h>

#include "base/syscall.h"

int reap(long child) {
  int status = EXIT_REFUSED << 8;
  while (sys(__NR_wait4, child, &status, __WALL) == -EINTR) continue;
  return status & 0x7f ? 128 + (status & 0x7f) : status >> 8 & 0xff;
}
