#include "supervisor/broker/named-pipe.h"

#include <linux/fcntl.h>
#include <linux/poll.h>

#include "base/descriptor.h"
#include "supervisor/broker/layers.h"
#include "supervisor/caller.h"
#include "supervisor/descriptors.h"
#include "supervisor/loop.h"

enum { MOST_READERS = 256, LONGEST_PAUSE_MILLISECONDS = 32, SPLICE_WITHOUT_WAITING = 2 };

// Our copy is the reader that a writer waits for. `pause` is 0 in a free row.
static struct reader {
  struct waiter waiter;
  struct call call;
  long pipe;
  uint32_t flags;
  unsigned pause;
} readers[MOST_READERS];

// No event tells of a writer that has written nothing yet. tee does, and takes nothing out: it
// returns 0 only for an empty pipe without one.
static bool has_writer(long pipe) {
  int ends[2];
  if (sys(__NR_pipe2, ends, O_CLOEXEC)) return false;
  long result = sys(__NR_tee, pipe, ends[1], 1, SPLICE_WITHOUT_WAITING);
  sys(__NR_close, ends[0]);
  sys(__NR_close, ends[1]);
  return result;
}

// An event is data, or a writer that has come and gone.
static void look_for_writer(struct waiter *waiter, unsigned events) {
  struct reader *reader = (struct reader *)waiter;
  long result = RESTART_OR_EINTR;
  if (events || has_writer(reader->pipe)) {
    sys(__NR_fcntl, reader->pipe, F_SETFL, reader->flags & ~(uint32_t)FASYNC);
    result = answer_with_descriptor(&reader->call, reader->pipe, reader->flags & O_CLOEXEC);
  } else if (is_waiting(&reader->call) && !is_interrupted(&reader->call)) {
    if (reader->pause < LONGEST_PAUSE_MILLISECONDS) reader->pause *= 2;
    return wait_for_time(waiter, reader->pause);
  }
  if (result != ANSWERED) answer_call(&reader->call, result);
  stop_waiting(waiter);
  sys(__NR_close, reader->pipe);
  reader->pause = 0;
}

long open_when_written(const struct request *request) {
  struct reader *reader = readers;
  while (reader < readers + MOST_READERS && reader->pause) reader++;
  if (reader == readers + MOST_READERS) return TRY_LATER;
  uint32_t flags = request->flags & ~(uint32_t)(O_CREAT | O_NOFOLLOW);
  long pipe = sys_for(request->call, __NR_openat, AT_FDCWD, DESCRIPTOR_PATH(request->place.file),
                      flags | O_NONBLOCK);
  if (pipe < 0) return pipe;
  *reader = (struct reader){{.wake = look_for_writer}, *request->call, pipe, flags, 0};
  long error = may_keep(pipe) ? wait_for_file(&reader->waiter, pipe, POLLIN) : -ENFILE;
  if (error) return sys(__NR_close, pipe), error;
  reader->pause = 1;
  wait_for_time(&reader->waiter, 0);
  return ANSWERED;
}
