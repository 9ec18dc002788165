// The gate: a thread that answers, call by call, for basic privileges that are off in Effective
// alone. It must not allocate or lock, because the caller that waits for it may hold any lock.
#include "addon.h"

#include <link.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/uio.h>

#define SET_FLAGS _IOW('!', 4, uint64_t)
enum { SYNC_WAKE_UP = 1 };

// A seccomp program from TypeScript. In place of the architecture it reads which privileges are
// off.
static struct plan judge;
// Paths that may always be opened, each ended by a NUL.
static struct plan free_paths;

static uint32_t run_judge(const struct seccomp_data *call) {
  const struct sock_filter *program = (const struct sock_filter *)judge.bytes;
  uint32_t value = 0;
  for (size_t next = 0; next < judge.size / sizeof *program;) {
    struct sock_filter step = program[next++];
    switch (step.code) {
      case BPF_LD | BPF_W | BPF_ABS:
        memcpy(&value, (const char *)call + step.k % sizeof *call / 4 * 4, 4);
        break;
      case BPF_ALU | BPF_AND | BPF_K: value &= step.k; break;
      case BPF_JMP | BPF_JA: next += step.k; break;
      case BPF_JMP | BPF_JEQ | BPF_K: next += value == step.k ? step.jt : step.jf; break;
      case BPF_RET | BPF_K: return step.k;
      default: return SECCOMP_RET_ERRNO | ENOSYS;
    }
  }
  return SECCOMP_RET_ERRNO | ENOSYS;
}

// A forked child may be closed to us; the constant that it passes is at the same address in our
// memory.
static bool is_free_path(const struct seccomp_notif *request, uint64_t address) {
  char path[16] = {0};
  struct iovec to = {path, sizeof path - 1}, from = {(void *)address, sizeof path - 1};
  if (sys(__NR_process_vm_readv, request->pid, &to, 1, &from, 1) < 0)
    sys(__NR_process_vm_readv, sys(__NR_getpid), &to, 1, &from, 1);
  for (const char *at = free_paths.bytes; at < free_paths.bytes + free_paths.size;
       at += text_length(at) + 1)
    if (same_text(at, path)) return true;
  return false;
}

// The judge allows, denies with an error, or says TRACE: denied unless the argument in bit 12 is a
// free path.
static int answer(struct seccomp_notif *request) {
  request->data.arch = shared.gate_off;
  uint32_t verdict = run_judge(&request->data), action = verdict & SECCOMP_RET_ACTION_FULL;
  if (action == SECCOMP_RET_ALLOW) return 0;
  if (action == SECCOMP_RET_TRACE && is_free_path(request, request->data.args[verdict >> 12 & 1]))
    return 0;
  return -(int)(verdict & 0xfff);
}

static void *serve(void *unused) {
  while (!shared.gate_listener) sys(__NR_futex, &shared.gate_listener, FUTEX_WAIT_PRIVATE, 0);
  long listener = shared.gate_listener - 1;
  sys(__NR_ioctl, listener, SET_FLAGS, SYNC_WAKE_UP);
  for (;;) {
    struct seccomp_notif request = {0};
    long error = sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_RECV, &request);
    if (error == -EINTR || error == -ENOENT) continue;
    if (error) die("the gate can no longer answer, so the process ends", NULL, error);
    struct seccomp_notif_resp response = {.id = request.id, .error = answer(&request)};
    if (!response.error) response.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE;
    while (sys(__NR_ioctl, listener, SECCOMP_IOCTL_NOTIF_SEND, &response) == -EINTR) continue;
  }
  return unused;
}

long start_gate(struct plan new_judge, struct plan new_free_paths) {
  // The thread of an attempt that failed later is still waiting.
  static bool is_started;
  if (is_started) return 0;
  judge = copy_of(new_judge);
  free_paths = copy_of(new_free_paths);
  // It must take no signal of the program's.
  sigset_t all, before;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &before);
  long error = -pthread_create(&(pthread_t){0}, NULL, serve, NULL);
  sigprocmask(SIG_SETMASK, &before, NULL);
  is_started = !error;
  return error;
}

void open_gate(long listener) {
  shared.gate_listener = (int)listener + 1;
  sys(__NR_futex, &shared.gate_listener, FUTEX_WAKE_PRIVATE, 1);
}

struct bounds {
  uint64_t *numbers;
  size_t count, most;
};

static int note_libc(struct dl_phdr_info *object, size_t size, void *argument) {
  (void)size;
  struct bounds *found = argument;
  // Before glibc 2.34, libpthread makes some of the calls itself.
  if (!strstr(object->dlpi_name, "/libc.so.") && !strstr(object->dlpi_name, "/libpthread.so."))
    return 0;
  for (const ElfW(Phdr) *piece = object->dlpi_phdr; piece < object->dlpi_phdr + object->dlpi_phnum;
       piece++) {
    if (piece->p_type != PT_LOAD || !(piece->p_flags & PF_X) || found->count + 2 > found->most)
      continue;
    found->numbers[found->count++] = object->dlpi_addr + piece->p_vaddr;
    found->numbers[found->count++] = object->dlpi_addr + piece->p_vaddr + piece->p_memsz;
  }
  return 0;
}

size_t find_libc(uint64_t *bounds, size_t most) {
  struct bounds found = {bounds, 0, most};
  dl_iterate_phdr(note_libc, &found);
  return found.count;
}
