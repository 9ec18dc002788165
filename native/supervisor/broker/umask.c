#include "supervisor/broker/umask.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/text.h"

// The line is the second, after a name of at most 64 escaped bytes.
enum { START_OF_STATUS = 320 };

// The last caller's file stays open. It cannot be read once that thread has gone, whoever has its
// id by then.
static long read_status(const struct call *call, char text[static START_OF_STATUS]) {
  static long last_id, file = -1;
  long size = last_id == call->thread ? sys(__NR_pread64, file, text, START_OF_STATUS - 1) : -1;
  if (size > 0) return size;
  close_if_open(&file);
  file = open_of_caller(call, "status", O_RDONLY);
  last_id = call->thread;
  return file < 0 ? file : sys(__NR_pread64, file, text, START_OF_STATUS - 1);
}

long take_umask(const struct call *call) {
  static long ours = -1;
  char text[START_OF_STATUS];
  long size = read_status(call, text), mask = 0;
  if (size < 0) return size;
  text[size] = 0;
  // The kernel escapes a line break in a thread's name, so the line cannot be forged.
  const char *digit = NULL;
  for (const char *at = text; *at && !digit; at++) digit = after(at, "\nUmask:\t");
  if (!digit) return -ESRCH;
  for (; *digit >= '0' && *digit <= '7'; digit++) mask = (8 * mask + *digit - '0') & 0777;
  if (mask != ours) sys(__NR_umask, ours = mask);
  return 0;
}
