#include "supervisor/call.h"

#include <linux/fcntl.h>
#include <linux/ioctl.h>
#include <linux/seccomp.h>
#include <linux/uio.h>

#include "base/syscall.h"
#include "base/text.h"

enum { ADDFD_AND_SEND = 2, SMALLEST_PAGE = 4096 };

long listener = -1;

long answer_call(const struct call *call, long result) {
  struct seccomp_notif_resp response = {.id = call->id};
  if (result == CONTINUE)
    response.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE;
  else if (result < 0)
    response.error = (int32_t)result;
  else
    response.val = result;
  return sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_SEND, &response);
}

bool is_waiting(const struct call *call) {
  return !sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &call->id);
}

static long copy(long number, const struct call *call, uint64_t theirs, const void *ours,
                 size_t size) {
  struct iovec here = {(void *)ours, size}, there = {(void *)theirs, size};
  long copied = sys(number, call->thread, &here, 1, &there, 1);
  return copied < 0 ? copied : (size_t)copied == size ? 0 : -EFAULT;
}

long read_memory(const struct call *call, uint64_t from, void *to, size_t size) {
  long error = copy(__NR_process_vm_readv, call, from, to, size);
  return error || is_waiting(call) ? error : -ESRCH;
}

long write_memory(const struct call *call, uint64_t to, const void *from, size_t size) {
  return is_waiting(call) ? copy(__NR_process_vm_writev, call, to, from, size) : -ESRCH;
}

// Page by page, since the one after the text may not be mapped.
long read_text(const struct call *call, uint64_t from, char *to, size_t size) {
  for (size_t length = 0; length < size;) {
    size_t piece = SMALLEST_PAGE - (from + length) % SMALLEST_PAGE;
    if (piece > size - length) piece = size - length;
    long error = read_memory(call, from + length, to + length, piece);
    if (error) return error;
    for (; piece--; length++)
      if (!to[length]) return (long)length;
  }
  return -ENAMETOOLONG;
}

long if_waiting(const struct call *call, long file) {
  if (file < 0 || is_waiting(call)) return file;
  sys(__NR_close, file);
  return -ESRCH;
}

static long add_descriptor(const struct call *call, unsigned how, long file, int number,
                           unsigned flags) {
  struct seccomp_notif_addfd addition = {call->id, how, (uint32_t)file, (uint32_t)number, flags};
  return sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_ADDFD, &addition);
}

long answer_with_descriptor(const struct call *call, long file, unsigned flags) {
  long result = add_descriptor(call, ADDFD_AND_SEND, file, 0, flags);
  return result < 0 ? result : ANSWERED;
}

long give_descriptor(const struct call *call, long file, unsigned flags) {
  return add_descriptor(call, 0, file, 0, flags);
}

long replace_descriptor(const struct call *call, int number, long file, unsigned flags) {
  long result = add_descriptor(call, SECCOMP_ADDFD_FLAG_SETFD, file, number, flags);
  return result < 0 ? result : 0;
}

long open_of_caller(const struct call *call, const char *entry, long flags) {
  char path[96];
  if (text_length(entry) > 64) return -ENAMETOOLONG;
  JOIN(path, "/proc/", DECIMAL((unsigned)call->thread), "/", entry);
  return if_waiting(call, sys(__NR_openat, AT_FDCWD, path, flags | O_CLOEXEC));
}
