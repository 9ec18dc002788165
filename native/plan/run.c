#include "plan/run.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>

#include "base/files.h"
#include "base/syscall.h"
#include "generated/plan.h"
#include "plan/credentials.h"
#include "plan/masks.h"
#include "plan/preconditions.h"
#include "plan/step.h"

// Older headers lack these. The numbers are the same on every architecture.
enum { NR_CREATE_RULESET = 444, NR_ADD_RULE = 445, NR_RESTRICT_SELF = 446 };
enum { RULE_PATH = 1, RULE_PORT = 2, FILTER_TSYNC_ESRCH = 16 };
enum { FILTER_WAIT_KILLABLE = 32, FILTER_RESTART_BEFORE_RECV = 64 };

enum { FIRST_KEPT_DESCRIPTOR = 100 };

static long call(struct step *step) {
  uint64_t arg[6];
  for (int index = 0; index < 6; index++)
    arg[index] = step->arg[CALL_HEAD + index] +
                 (points_into_data(step, index) ? (uintptr_t)step_data(step) : 0);
  long result = sys((long)step->arg[0], arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
  // A plan opens a file only to learn whether it may.
  if (step->arg[0] == __NR_openat && result >= 0) result = sys(__NR_close, result);
  if (step->arg[1] == ZERO_IF_PERMITTED ? !result || result == -EPERM
                                        : result == (long)step->arg[1])
    return 0;
  return result < 0 ? result : -EPROTO;
}

static long set_capabilities(const uint64_t *mask) {
  struct state now;
  long error = read_capabilities(&now);
  if (error) return error;
  uint64_t permitted = now.permitted & mask[0];
  uint64_t effective = ((now.effective & mask[1]) | mask[2]) & permitted;
  return write_capabilities(effective, permitted, (now.inheritable & mask[3]) | mask[4]);
}

static long grant_path(struct plan plan, struct step *step, struct run *run) {
  uint64_t flags = step->arg[0] >> 32;
  long file = flags & PATH_OF_TMP ? sys(__NR_fcntl, run->tmp, F_DUPFD_CLOEXEC, 0)
                                  : open_path(step_data(step), flags & PATH_FOLLOW);
  bool has_gone =
      file == -ENOENT || file == -ENOTDIR || file == -ELOOP || file == -EACCES || file == -ESRCH;
  if (file < 0) return flags & PATH_OPTIONAL && has_gone ? 0 : file;

  struct stat status = {0};
  long error = sys(__NR_fstat, file, &status);
  struct __attribute__((packed)) {
    uint64_t rights;
    int32_t file;
  } rule = {(is_folder(&status) ? step->arg[0] : step->arg[0] >> 16) & 0xffff, (int32_t)file};
  if (!error && step->op == OP_SEEN_PATH) error = check_grant(plan, step, file, &status, run);
  if (!error && rule.rights) error = sys(NR_ADD_RULE, run->ruleset, RULE_PATH, &rule);
  if (!error && run->on_grant) run->on_grant(step_data(step), &status, rule.rights);
  // A pipe or socket takes no rule, and needs none.
  if (error == -EBADFD || (error == -ESTALE && flags & PATH_OPTIONAL))
    error = 0;
  else if (!error && flags & PATH_KEEP) {
    long kept = sys(__NR_fcntl, file, run->role == ALONE ? F_DUPFD : F_DUPFD_CLOEXEC,
                    FIRST_KEPT_DESCRIPTOR);
    error = kept < 0 ? kept : 0;
  }
  sys(__NR_close, file);
  return error;
}

static long grant_ports(struct step *step, struct run *run) {
  long error = 0;
  for (uint64_t rule[2] = {step->arg[0], step->arg[1]}; !error && rule[1] <= step->arg[2];
       rule[1]++)
    error = sys(NR_ADD_RULE, run->ruleset, RULE_PORT, rule);
  return error;
}

static long add_filter(struct step *step, struct run *run) {
  struct sock_fprog program = {(unsigned short)(step->length / 8),
                               (struct sock_filter *)step_data(step)};
  if (step->arg[1] && run->role == ALONE) {
    long size = sys(__NR_getrandom, run->secret, sizeof run->secret);
    if (size != sizeof run->secret) return size < 0 ? size : -EPROTO;
    run->has_secret = true;
    for (struct sock_filter *at = program.filter; at < program.filter + program.len; at++)
      if (at->k - SECRET_PLACEHOLDER < 6) at->k = run->secret[at->k - SECRET_PLACEHOLDER];
  }
  uint64_t flags =
      step->arg[0] | (run->role == LEAD ? SECCOMP_FILTER_FLAG_TSYNC | FILTER_TSYNC_ESRCH : 0);
  // Without this flag, which only the newest kernels know, a signal can fail a call that the
  // supervisor has not yet received.
  long result = flags & FILTER_WAIT_KILLABLE ? sys(__NR_seccomp, SECCOMP_SET_MODE_FILTER,
                                                   flags | FILTER_RESTART_BEFORE_RECV, &program)
                                             : -EINVAL;
  if (result == -EINVAL) result = sys(__NR_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program);
  if (result < 0) return result;
  if (flags & SECCOMP_FILTER_FLAG_NEW_LISTENER) run->listener = result;
  return 0;
}

static long verify(const uint64_t *expected) {
  union {
    struct state state;
    uint64_t word[STATE_WORDS];
  } now;
  long error = read_state(&now.state, true);
  for (int index = 0; !error && index < STATE_WORDS; index++)
    if ((now.word[index] ^ expected[index]) & expected[STATE_WORDS + index]) error = -EPROTO;
  return error;
}

static long run_mask(struct plan plan, struct step *step, struct run *run) {
  long error = apply_masks(step, run);
  return error || !run->run_other ? error : run->run_other(plan, step, run);
}

static long run_step(struct plan plan, struct step *step, struct run *run) {
  bool builds = run->role == ALONE || run->role == REHEARSE;
  switch (step->op) {
    case OP_LABEL: run->label = step_data(step); return 0;
    case OP_CALL: return call(step);
    case OP_CAPS: return set_capabilities(step->arg);
    case OP_RULESET:
      if (builds) run->ruleset = sys(NR_CREATE_RULESET, step->arg, 3 * sizeof *step->arg);
      return run->ruleset < 0 ? run->ruleset : 0;
    case OP_PLANNED: run->planned_at = step->arg[0], run->knows_all_denied = step->arg[1]; return 0;
    case OP_PLACE: return builds ? check_place(step, run) : 0;
    case OP_LINK: return builds ? check_link(step, run) : 0;
    case OP_MOUNTS: return builds ? check_mounts(step) : 0;
    case OP_PATH:
    case OP_SEEN_PATH: return builds ? grant_path(plan, step, run) : 0;
    case OP_PORTS: return builds ? grant_ports(step, run) : 0;
    case OP_ENTER: return sys(NR_RESTRICT_SELF, run->ruleset);
    case OP_FILTER: return run->role == FOLLOW ? 0 : add_filter(step, run);
    case OP_VERIFY: return verify(step->arg);
    case OP_MASK: return run->role == ALONE ? run_mask(plan, step, run) : -EINVAL;
    default: return run->run_other ? run->run_other(plan, step, run) : 0;
  }
}

long run_plan(struct plan plan, struct run *run) {
  for (struct step *step = NULL; (step = next_step(plan, step));) {
    long error = run_step(plan, step, run);
    bool has_path = step->op == OP_PATH || step->op == OP_SEEN_PATH || step->op == OP_PLACE ||
                    step->op == OP_LINK;
    if (error && (has_path || step->op == OP_TMP)) run->path = step_data(step);
    if (error) return error;
  }
  return 0;
}
