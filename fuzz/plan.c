// libFuzzer target for the C that reads and runs a plan. An input is a mode, the number of the
// system call that fails, and the plan, or what follows the launcher in a compiled file. No call
// reaches the kernel: each is answered here, where it touches the memory that the kernel would, so
// that the sanitizers see a bad pointer or length.
#include <asm/stat.h>
#include <assert.h>
#include <linux/filter.h>
#include <linux/prctl.h>
#include <setjmp.h>

#include "base/linux.h"
#include "base/message.h"
#include "base/text.h"
#include "generated/compiled.h"
#include "launcher/compiled/compiled.h"
#include "launcher/main.h"
#include "plan/run.h"

// libc's headers for these clash with the kernel's.
void *calloc(size_t count, size_t size);
void free(void *memory);

enum { HEAD = 8, BY_LAUNCHER = FOLLOW + 1, COMPILED, MODES, MOST_CALLS = 600, DESCRIPTOR = 7 };
// Marks the calls that the plan itself names, whose arguments are its author's affair.
#define NAMED_BY_PLAN (1l << 62)

static struct {
  jmp_buf left;
  long calls, failing_call, open_paths;
  bool drop_failed;
  struct bytes content;
  void *reserved[4096];
  size_t reserved_count;
} world;

static void load(long address, size_t size) {
  for (const volatile char *at = (char *)address; size--; at++) (void)*at;
}

static void store(long address, size_t size, int byte) {
  __builtin_memset((void *)address, byte, size);
}

static void load_text(long address) { load(address, text_length((char *)address) + 1); }

static void load_list(long address) {
  for (char **entry = (char **)address; *entry; entry++) load_text((long)*entry);
}

static void *hold(size_t size) {
  if (world.reserved_count == sizeof world.reserved / sizeof *world.reserved)
    longjmp(world.left, 1);
  return world.reserved[world.reserved_count++] = calloc(1, size);
}

// In turn: a line of mountinfo, one that does not end, and the end of the file.
static long read_mounts(long address, size_t size) {
  static const char LINE[] = "\n2 1 8:1 /srv /mnt rw - ext4 /dev/a rw\n3 1 8:1 /";
  store(address, size, 'a');
  if (world.calls % 5 == 0) __builtin_memcpy((void *)address, LINE, sizeof LINE - 1);
  return world.calls % 5 == 4 ? 0 : (long)size;
}

// Every file holds the input, so that the fuzzer steers what programs start with too.
static long read_content(long address, size_t size, size_t offset) {
  size_t left = offset < world.content.size ? world.content.size - offset : 0;
  store(address, size, 0);
  if (left)
    __builtin_memcpy((void *)address, world.content.start + offset, left < size ? left : size);
  return (long)(left < size ? left : size);
}

static long read_names(long address, size_t size) {
  enum { ENTRY = 24, LENGTH_AT = 16, NAME_AT = 19 };
  store(address, size, 0);
  ((char *)address)[LENGTH_AT] = ENTRY, ((char *)address)[NAME_AT] = 'a';
  return world.calls % 2 ? ENTRY : 0;
}

// In turn: as long as there is room for, a short path, and no link.
static long read_link(long address, size_t size) {
  store(address, size, 'a');
  *(char *)address = world.calls % 3 ? '/' : 'a';
  return world.calls % 3 == 0 ? (long)size : world.calls % 3 == 1 ? 2 : -EINVAL;
}

static long read_status(long address) {
  *(struct stat *)address =
      (struct stat){.st_mode = world.calls % 7 ? REGULAR_TYPE | 0755 : 0, .st_nlink = 1};
  return 0;
}

static long answer(long nr, long a, long b, long c, long d) {
  switch (nr) {
    case __NR_capget: store(b, 24, 0); return 0;
    case __NR_capset: load(a, 8), load(b, 24); return 0;
    case __NR_getresuid:
    case __NR_getresgid: store(a, 4, 0), store(b, 4, 0), store(c, 4, 0); return 0;
    case __NR_getrandom: store(a, (size_t)b, 0x5a); return b;
    case __NR_prctl: return a == PR_CAPBSET_READ && b > 40 ? -EINVAL : 0;
    case __NR_fstat: store(b, sizeof(struct stat), world.calls % 2 ? 0x41 : 0x81); return 0;
    case __NR_newfstatat: return load_text(b), read_status(c);
    case __NR_faccessat: load_text(b); return 0;
    case __NR_statfs: load_text(a); return 0;
    case __NR_pread64: return read_content(b, (size_t)c, (size_t)d);
    case __NR_getdents64: return read_names(b, (size_t)c);
    case __NR_openat2: load_text(b), load(c, (size_t)d), world.open_paths++; return DESCRIPTOR;
    case __NR_openat: load_text(b), world.open_paths++; return DESCRIPTOR;
    case __NR_readlinkat:
      return load_text(b),
             world.content.size ? read_link(c, (size_t)d) : (store(c, (size_t)d, 'a'), d);
    case __NR_statx: load_text(b); return 0;
    case __NR_read: return read_mounts(b, (size_t)c);
    case __NR_landlock_create_ruleset: load(a, (size_t)b); return DESCRIPTOR + 1;
    case __NR_landlock_add_rule: load(c, b == 1 ? 12 : 16); return 0;
    case __NR_seccomp:
      load((long)((struct sock_fprog *)c)->filter, 8ul * ((struct sock_fprog *)c)->len);
      return 0;
    case __NR_execve:
      assert(!world.drop_failed);
      load_text(a), load_list(b), load_list(c);
      return -EACCES;
    default: return 0;
  }
}

long sys6(long nr, long a, long b, long c, long d, long e, long f) {
  (void)e, (void)f;
  if (nr == __NR_exit_group) longjmp(world.left, 1);
  if (nr == __NR_mmap) return (long)hold((size_t)b);
  if (nr == __NR_write) return load(b, (size_t)c), c;
  if (nr == __NR_close) return world.open_paths -= a == DESCRIPTOR, 0;
  if (++world.calls != world.failing_call && world.calls < MOST_CALLS)
    return answer(nr, a, b, c, d);
  world.drop_failed |= nr == __NR_capset || nr == __NR_seccomp || nr == __NR_landlock_restrict_self;
  return -EPERM;
}

// Passes the plan as confine() does: base64, here in pieces of 12 digits.
static _Noreturn void run_launcher(struct plan plan) {
  static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  size_t digits = (plan.size * 8 + 5) / 6;
  char **argv = hold((digits / 12 + 7) * sizeof *argv), **to = argv;
  *to++ = "launcher", *to++ = "--plan";
  for (size_t digit = 0; digit < digits; digit++) {
    if (digit % 12 == 0) *to++ = hold(13);
    size_t byte = digit * 6 / 8;
    unsigned pair =
        (uint8_t)plan.bytes[byte] << 8 | (byte + 1 < plan.size ? (uint8_t)plan.bytes[byte + 1] : 0);
    to[-1][digit % 12] = DIGITS[pair >> (10 - digit * 6 % 8) & 63];
  }
  *to++ = "--", *to++ = "program", *to++ = "argument";
  start(argv, (char *[]){"PATH=/a::/b", "HOME=/h", NULL});
}

static bool mark_calls(struct plan plan) {
  if (!plan_is_sound(plan)) return false;
  for (struct step *step = NULL; (step = next_step(plan, step));) {
    if (step->op == OP_CALL) step->arg[0] |= NAMED_BY_PLAN;
    if (step->op == OP_SUPERVISE) mark_calls((struct plan){step_data(step), step->length});
  }
  return true;
}

static void mark_section(enum section_kind index, struct plan section) {
  if (index == SECTION_PLAN) mark_calls(section);
  if (index >= SECTION_PLAN || !facts_are_sound(section)) return;
  for (struct step *fact = NULL; (fact = next_step(section, fact));) {
    if (fact->op == FACT_CALL) fact->arg[0] |= NAMED_BY_PLAN;
    if (fact->op == FACT_REHEARSAL)
      mark_calls((struct plan){detail_of(fact).start, detail_of(fact).size});
  }
}

// The checksum is mended, or nothing behind it would be reached.
static _Noreturn void run_file(struct bytes file) {
  if (file.size >= sizeof(struct trailer) && file.size % 8 == 0) {
    struct trailer *trailer = (struct trailer *)(file.start + file.size) - 1;
    for (int index = 0; index < SECTION_COUNT; index++) {
      size_t first = trailer->start[index], next = trailer->start[index + 1];
      if (first % 8 || first > next || next > file.size - sizeof *trailer) break;
      mark_section(index, (struct plan){file.start + first, next - first});
    }
    trailer->checksum = checksum_of(file);
  }
  world.content = file;
  run_compiled(file, (char *[]){"file", "program", "argument", NULL},
               (char *[]){"PATH=/a::/b", "HOME=/h", NULL});
}

static void run_input(unsigned mode, struct plan plan) {
  if (mode == COMPILED) run_file((struct bytes){plan.bytes, plan.size});
  bool is_sound = mark_calls(plan);
  if (mode == BY_LAUNCHER) run_launcher(plan);
  if (!is_sound) return;
  struct run run = NEW_RUN((enum role)mode);
  long error = run_plan(plan, &run);
  assert(error < 0 || (error == 0 && !world.drop_failed));
  if (error) complain(run.label, run.path, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
  if (size < HEAD) return 0;
  world.content.size = 0;
  world.calls = world.open_paths = 0, world.drop_failed = false, world.failing_call = input[1];
  struct plan plan = {hold(size - HEAD), size - HEAD};
  __builtin_memcpy(plan.bytes, input + HEAD, plan.size);
  if (!setjmp(world.left)) run_input(input[0] % MODES, plan);
  assert(world.open_paths == 0);
  while (world.reserved_count) free(world.reserved[--world.reserved_count]);
  return 0;
}
