#include "tracer/report.h"

#include <linux/fcntl.h>
#include <linux/limits.h>
#include <linux/ptrace.h>
#include <linux/uio.h>

#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/trace.h"

enum { BATCH_SIZE = 32 << 10, LONGEST_RECORD = sizeof(struct record) + 12 * (2 + PATH_MAX) + 8 };
enum {
  SMALLEST_PAGE = 4096,
  BYTES_SIZE = 112,
  FIRST_GUESS = 256,
  BUFFERS_IN_MESSAGE = 16,
  NO_SIGPIPE = 0x4000
};

static long channel = -1;
static _Alignas(8) char batch[BATCH_SIZE + LONGEST_RECORD];
static size_t used;
static struct record *record;
static char answer;

void report_to(long socket) { channel = socket; }

bool planner_is_content(void) { return answer == ANSWER_ALL_WELL; }

void stop_reporting(void) {
  sys(__NR_close, channel);
  sys(__NR_close, 2);
  channel = -1;
}

static void send_batch(bool awaits_answer) {
  long sent = 0;
  for (size_t done = 0; done < used && sent >= 0; done += (size_t)sent)
    sent = sys(__NR_sendto, channel, batch + done, used - done, NO_SIGPIPE);
  used = 0;
  answer = 0;
  if (sent >= 0 && (!awaits_answer || sys(__NR_read, channel, &answer, 1) == 1)) return;
  complain("the process that reads the trace has ended; nothing more is reported or learned", NULL,
           0);
  stop_reporting();
}

// Reads within one page. Returns false if the memory is not there, or not ours to read.
static bool read_memory(char *to, uint64_t address, size_t size) {
  struct iovec local = {to, size}, remote = {(void *)address, size};
  long got = sys(__NR_process_vm_readv, record->thread, &local, 1, &remote, 1);
  if (got >= 0 || got == -EFAULT) return got >= 0;
  // Containers often refuse that call, and always once the command has changed its user.
  char word[8];
  for (size_t done = 0; done < size; done++, address++) {
    if ((!done || address % 8 == 0) &&
        sys(__NR_ptrace, PTRACE_PEEKDATA, record->thread, address & ~7ull, word)) {
      record->flags |= FLAG_UNREADABLE;
      return false;
    }
    to[done] = word[address % 8];
  }
  return true;
}

static size_t read_data(char *to, uint64_t address, size_t most, bool ends_at_nul) {
  size_t done = 0;
  while (address && done < most) {
    size_t size = SMALLEST_PAGE - (address + done) % SMALLEST_PAGE;
    if (size > most - done) size = most - done;
    if (!done && size > FIRST_GUESS) size = FIRST_GUESS;
    if (!read_memory(to + done, address + done, size)) break;
    for (size += done; done < size; done++)
      if (ends_at_nul && !to[done]) return done;
  }
  return done;
}

static uint64_t pointer_at(uint64_t address) {
  uint64_t pointer = 0;
  read_data((char *)&pointer, address, sizeof pointer, false);
  return pointer;
}

static char *next_text(void) { return batch + used + 2; }

static void end_text(long length) {
  if (length < 0) length = 0;
  batch[used] = (char)length;
  batch[used + 1] = (char)(length >> 8);
  used += 2 + (size_t)length;
}

// /proc/THREAD/ENTRY, or /proc/THREAD/fd/FILE without an entry.
static const char *proc_path(const char *entry, int file) {
  static char path[64];
  JOIN(path, "/proc/", DECIMAL(record->thread), entry ? entry : "/fd/",
       entry ? "" : DECIMAL((unsigned)file));
  return path;
}

static void add_link(const char *entry, int file) {
  long length = sys(__NR_readlinkat, AT_FDCWD, proc_path(entry, file), next_text(), PATH_MAX);
  if (length == -EACCES || length == -ENAMETOOLONG) record->flags |= FLAG_UNREADABLE;
  end_text(length);
}

static uint64_t buffer_of(enum argument_kind kind, uint64_t value) {
  return kind == ARGUMENT_MESSAGE || kind == ARGUMENT_ANSWER_IN_MESSAGE
             ? pointer_at(pointer_at(value + BUFFERS_IN_MESSAGE))
             : value;
}

// The response to a standard query with one question.
static bool is_answer(uint64_t buffer) {
  char head[6];
  return record->result > 12 && read_data(head, buffer, sizeof head, false) == sizeof head &&
         (head[2] & 0xf8) == 0x80 && head[4] == 0 && head[5] == 1;
}

static void add_argument(enum argument_kind kind, uint64_t value, int previous) {
  if (kind == ARGUMENT_FILE) add_link(NULL, (int)value);
  if (kind == ARGUMENT_SOCKET)
    end_text(
        sys(__NR_getxattr, proc_path(NULL, (int)value), "system.sockprotoname", next_text(), 32) -
        1);
  value = buffer_of(kind, value);
  size_t received = record->result < PATH_MAX ? (size_t)record->result : PATH_MAX;
  if (kind >= ARGUMENT_ANSWER) end_text((long)read_data(next_text(), value, received, false));
  if (kind == ARGUMENT_BYTES || kind == ARGUMENT_MESSAGE)
    end_text((long)read_data(next_text(), value, BYTES_SIZE, false));
  if (kind != ARGUMENT_PATH && kind != ARGUMENT_PATH_AT) return;
  const char *name = next_text();
  size_t length = read_data(next_text(), value, PATH_MAX, true);
  end_text((long)length);
  bool is_absolute = length && *name == '/';
  const char *start = is_absolute ? name : next_text();
  add_link(is_absolute                                     ? "/root"
           : kind == ARGUMENT_PATH || previous == AT_FDCWD ? "/cwd"
                                                           : NULL,
           previous);
  // What such a path leads to depends on the thread, and may be gone a moment later.
  if (after(start, "/proc") || after(start, "/dev")) record->flags |= FLAG_HELD;
}

void report(struct record call, const struct watch *watch) {
  if (channel < 0) return;
  record = (struct record *)(batch + used);
  *record = call;
  if (watch->argument[1] >= ARGUMENT_ANSWER &&
      !is_answer(buffer_of(watch->argument[1], call.arg[1])))
    return;
  used += sizeof call;
  // What was read at the entry is not sent twice.
  if (call.kind == EVENT_ENTERED || !(watch->when & WHEN_ENTRY))
    for (int index = 0; index < 6; index++)
      add_argument(watch->argument[index], call.arg[index],
                   index ? (int)call.arg[index - 1] : AT_FDCWD);
  used = (used + 7) / 8 * 8;
  record->size = (uint32_t)(batch + used - (char *)record);
  if (record->flags & FLAG_HELD || used >= BATCH_SIZE) send_batch(record->flags & FLAG_HELD);
}
