#include "supervisor/own-filter.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>

#include "base/memory.h"
#include "generated/supervisor-calls.h"
#include "generated/tables.h"
#include "supervisor/tables.h"

#if defined(__x86_64__)
#define OWN_ARCHITECTURE AUDIT_ARCH_X86_64
#else
#define OWN_ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

static const uint32_t ALLOWED[] = {SUPERVISOR_CALLS};
enum { ALLOWED_COUNT = sizeof ALLOWED / sizeof *ALLOWED, FIXED_INSTRUCTIONS = 5 };

static void add(struct sock_fprog *program, uint16_t code, uint32_t value, uint8_t if_true,
                uint8_t if_false) {
  program->filter[program->len++] = (struct sock_filter){code, if_true, if_false, value};
}

static void allow(struct sock_fprog *program, uint32_t number) {
  add(program, BPF_JMP | BPF_JEQ, number, 0, 1);
  add(program, BPF_RET, SECCOMP_RET_ALLOW, 0, 0);
}

// No argument is looked at, so the kernel remembers each verdict and does not run the program
// again.
long enter_own_filter(void) {
  struct table attribute_calls = find_table(TABLE_ATTRIBUTE_CALLS);
  const struct shape *shapes = (const struct shape *)attribute_calls.bytes;
  size_t shape_count = attribute_calls.size / sizeof *shapes;
  size_t length = FIXED_INSTRUCTIONS + 2 * (ALLOWED_COUNT + shape_count);
  if (length > BPF_MAXINSNS) return -E2BIG;
  struct sock_fprog program = {0, reserve(length * sizeof *program.filter)};

  add(&program, BPF_LD | BPF_ABS, offsetof(struct seccomp_data, arch), 0, 0);
  add(&program, BPF_JMP | BPF_JEQ, OWN_ARCHITECTURE, 1, 0);
  add(&program, BPF_RET, SECCOMP_RET_KILL_PROCESS, 0, 0);
  add(&program, BPF_LD | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
  for (size_t index = 0; index < ALLOWED_COUNT; index++) allow(&program, ALLOWED[index]);
  for (size_t index = 0; index < shape_count; index++) allow(&program, shapes[index].made_as);
  add(&program, BPF_RET, SECCOMP_RET_KILL_PROCESS, 0, 0);

  long error = sys(__NR_prctl, PR_SET_NO_NEW_PRIVS, 1);
  return error ? error : sys(__NR_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program);
}
