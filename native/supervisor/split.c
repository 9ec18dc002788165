#include "supervisor/split.h"

#include <asm/signal.h>
#include <linux/fcntl.h>
#include <linux/ioctl.h>
#include <linux/mman.h>
#include <linux/prctl.h>
#include <linux/resource.h>
#include <linux/sched.h>
#include <linux/uio.h>

#include "base/linux.h"
#include "base/message.h"
#include "base/process.h"
#include "base/syscall.h"
#include "generated/ending.h"
#include "generated/plan.h"
#include "generated/tables.h"
#include "plan/run.h"
#include "plan/step.h"
#include "supervisor/box/box.h"
#include "supervisor/broker/broker.h"
#include "supervisor/broker/pool.h"
#include "supervisor/broker/readable.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/channel.h"
#include "supervisor/descriptors.h"
#include "supervisor/dns/names.h"
#include "supervisor/ending/ending.h"
#include "supervisor/ending/watchdog.h"
#include "supervisor/files/grants.h"
#include "supervisor/hand-over.h"
#include "supervisor/inherited.h"
#include "supervisor/loop.h"
#include "supervisor/matcher.h"
#include "supervisor/net/made-sockets.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/notices.h"
#include "supervisor/own-filter.h"
#include "supervisor/parent/parent.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/relay.h"
#include "supervisor/tables.h"
#include "supervisor/unix/socket-grants.h"

enum { SYNC_WAKE_UP = 1 };
#define SET_LISTENER_FLAGS _IOW('!', 4, uint64_t)

static char **shown_environment;
static long other_child;
static bool has_tmp_failed;
// In the supervisor.
static long to_watchdog = -1;
// In the command.
static long supervisor, to_supervisor = -1;
// Shared by all three, where the plan has a note for a command that fails.
static volatile bool *has_started;

void remember_environment(char **envp) { shown_environment = envp; }
void remember_child(long child) { other_child = child; }

static void withdraw(const char *name) {
  sys(__NR_prctl, PR_SET_DUMPABLE, 0);
  sys(__NR_prctl, PR_SET_NAME, name);
  for (char **entry = shown_environment; *entry; entry++)
    for (volatile char *at = *entry; *at;) *at++ = 0;
  sys(__NR_chdir, "/");
  release_stream(0);
  release_stream(1);
}

static void demand(long error, const char *what) {
  if (!error) return;
  complain(what, NULL, error);
  die("the command was not run", NULL, 0);
}

static void run_steps(struct plan part) {
  struct run run = NEW_RUN(ALONE);
  long error = plan_is_sound(part) ? run_plan(part, &run) : -EINVAL;
  demand(error, run.label);
  sys(__NR_close, run.ruleset);
}

static void run_part(struct step *step, size_t from, size_t to) {
  run_steps((struct plan){step_data(step) + from, to - from});
}

// Each side keeps one end. Returns what fork does.
static long fork_with_channel(long *channel) {
  int ends[2] = {-1, -1};
  long error = sys(__NR_socketpair, UNIX_FAMILY, SEQPACKET_TYPE | O_CLOEXEC, 0, ends);
  long child = error ? error : sys(__NR_clone, CHILD_SIGNAL);
  sys(__NR_close, ends[child == 0]);
  *channel = ends[child != 0];
  return child;
}

static bool has_watchdog_above(void) {
  return find_table(TABLE_ENDING).bytes && !find_table(TABLE_SIGNAL_SCOPE).bytes;
}

static bool deserves_note(int status) {
  return status && status != SIGINT && status != SIGTERM && status != SIGHUP && has_started &&
         *has_started;
}

static _Noreturn void be_parent(struct step *step, long child, long channel) {
  bool ends_all = find_table(TABLE_ENDING).bytes;
  // A watchdog that stands in between says who the supervisor is.
  supervisor = child;
  if (has_watchdog_above()) sys(__NR_read, channel, &supervisor, sizeof supervisor);
  withdraw("ppriv");
  close_all_but_these((long[]){channel, tmp_files[0], tmp_files[1]}, 3);
  // Only the one who made the folder is sure to be able to remove it.
  if (!tmp_folder) run_part(step, step->arg[2], step->length);
  if (!tmp_folder && !has_started && !ends_all && !has_notices()) release_stream(2);
  int status = wait_as_parent(child, supervisor, channel);
  if (other_child) reap(other_child);
  if (deserves_note(status)) complain(find_table(TABLE_NOTE).bytes, NULL, 0);
  end_with(status);
}

static _Noreturn void be_watchdog(struct step *step, struct watchdog watchdog) {
  withdraw("priv-watchdog");
  close_all_but_these(
      (long[]){watchdog.to_supervisor, watchdog.to_parent, tmp_files[0], tmp_files[1]}, 4);
  run_part(step, step->arg[2], step->length);
  release_stream(2);
  run_watchdog(watchdog);
}

// Only the supervisor returns.
static void leave_watchdog_above(struct step *step, long to_parent) {
  demand(sys(__NR_prctl, PR_SET_CHILD_SUBREAPER, 1), "cannot start the watchdog");
  long channel, child = fork_with_channel(&channel);
  if (child > 0) be_watchdog(step, (struct watchdog){channel, to_parent, child, false});
  demand(child, "cannot start the supervisor");
  to_watchdog = channel;
  sys(__NR_write, to_parent, &(long){sys(__NR_getpid)}, sizeof(long));
}

// Only the command returns. Without the scope, the watchdog's kill(-1) would end all that the user
// has. So the layer must be seen to turn a signal that passed into one that is refused.
static void leave_watchdog_beside(struct step *step, long to_parent, long channel) {
  struct table scope = find_table(TABLE_SIGNAL_SCOPE);
  demand(sys(__NR_kill, supervisor, 0), "cannot start the watchdog");
  run_steps((struct plan){(char *)scope.bytes, scope.size});
  demand(sys(__NR_kill, supervisor, 0) == -EPERM ? 0 : -EPROTO, "cannot scope signals");
  long child = sys(__NR_clone, CLONE_PARENT | CHILD_SIGNAL);
  if (!child) be_watchdog(step, (struct watchdog){channel, to_parent, supervisor, true});
  demand(child < 0 ? child : 0, "cannot start the watchdog");
  sys(__NR_close, channel);
}

// This takes all that a call will take, so a machine that forbids it is found out before the
// command runs.
static long take_listener(long command, long received) {
  if (received < 0) return received;
  listener = received;
  // The command has a descriptor 0: see `fill_streams`.
  probe_copying(command, 0);
  // Since Linux 6.6, the two can take turns on one processor.
  sys(__NR_ioctl, listener, SET_LISTENER_FLAGS, SYNC_WAKE_UP);
  struct iovec same = {&supervisor, sizeof supervisor};
  long size = sys(__NR_process_vm_readv, command, &same, 1, &same, 1);
  return size < 0 ? size : 0;
}

static void start_serving(void) {
  struct rlimit64 files = {0};
  sys(__NR_prlimit64, 0, RLIMIT_NOFILE, NULL, &files);
  files.rlim_cur = files.rlim_max;
  sys(__NR_prlimit64, 0, RLIMIT_NOFILE, &files);
  demand(check_proc(),
         "the supervisor needs a /proc of its own pid namespace (mount one, as unshare "
         "--mount-proc does)");
  demand(remember_self(), "the supervisor cannot read its own ids");
  demand(start_tcp(), "the supervisor cannot keep track of servers");
  demand(dns_start(), "the supervisor cannot look up names");
  demand(entries_are_sound(find_table(TABLE_ENTRIES)) ? 0 : -EINVAL, "the plan is damaged");
  survey_sockets();
  demand(start_broker(), "the supervisor cannot read its table of paths");
}

static _Noreturn void be_supervisor(struct step *step, long parent, long to_parent, long command,
                                    long to_command) {
  enum { OWN = 7, MOST_INHERITED = 60 };
  long kept[OWN + MOST_INHERITED + MOST_POOL_DESCRIPTORS] = {
      to_parent, to_command, to_watchdog, channel_socket, tmp_files[0], tmp_files[1], box_record};
  size_t inherited = keep_inherited_sockets(kept + OWN, MOST_INHERITED);
  size_t pooled = list_pool_descriptors(kept + OWN + inherited);
  // Not "ppriv": what is sent to both by name would pass for a signal to the whole group.
  withdraw("priv-supervisor");
  close_all_but_these(kept, OWN + inherited + pooled);
  long error = start_loop();
  demand(error ? error : start_relay(parent, command, to_parent), "cannot start the supervisor");
  demand(start_channel(command), "cannot start the supervisor");
  // A watchdog that has failed has said why. The command ends once we have.
  error = start_ending(command, to_watchdog);
  if (error == -ESRCH) leave(EXIT_REFUSED);
  demand(error, "cannot start the supervisor");
  // A command that fails before it hands over has said why, and ends.
  long received = step->arg[0] ? receive_descriptor(to_command) : -EPIPE;
  bool serves = received != -EPIPE;
  if (serves)
    demand(take_listener(command, received),
           "the supervisor cannot reach into the command (see kernel.yama.ptrace_scope, or a "
           "container's filter)");
  run_part(step, step->arg[2], step->length);
  if (serves) {
    start_serving();
    demand(enter_own_filter(), "the supervisor cannot filter its own calls");
  }
  release_stream(2);
  send_notices_to(to_parent);
  sys(__NR_write, to_command, "", 1);
  sys(__NR_close, to_command);
  run_relay();
}

static long split(struct plan plan, struct step *step, long ruleset) {
  uint64_t mask = 0, on_child[4] = {0};
  long parent = sys(__NR_getpid), to_parent, channel;
  use_tables(plan);
  if (find_table(TABLE_NOTE).bytes) {
    long page = sys(__NR_mmap, 0, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1);
    if (page > 0) has_started = (bool *)page;
  }
  fill_streams();
  sys(__NR_rt_sigprocmask, SIG_BLOCK, &(uint64_t){~0ull}, &mask, sizeof mask);
  // Where the caller ignores SIGCHLD, no status would be kept.
  sys(__NR_rt_sigaction, SIGCHLD, (uint64_t[4]){0}, on_child, sizeof mask);
  // If the supervisor is killed, the parent must see whether anything is left.
  if (tmp_folder || find_table(TABLE_ENDING).bytes) sys(__NR_prctl, PR_SET_CHILD_SUBREAPER, 1);
  long child = fork_with_channel(&to_parent);
  if (child > 0) be_parent(step, child, to_parent);
  if (child < 0) return child;

  if (has_watchdog_above()) leave_watchdog_above(step, to_parent);
  supervisor = sys(__NR_getpid);
  demand(sys(__NR_prctl, PR_SET_CHILD_SUBREAPER, 1), "cannot start the supervisor");
  make_pools(ruleset);
  run_part(step, 0, step->arg[2]);
  int ends[2] = {-1, -1};
  if (find_table(TABLE_SIGNAL_SCOPE).bytes) {
    demand(sys(__NR_socketpair, UNIX_FAMILY, SEQPACKET_TYPE | O_CLOEXEC, 0, ends),
           "cannot start the watchdog");
    to_watchdog = ends[0];
  }
  child = fork_with_channel(&channel);
  if (child > 0) be_supervisor(step, parent, to_parent, child, channel);
  if (child < 0) return child;

  to_supervisor = channel;
  sys(__NR_close, to_watchdog);
  if (ends[1] >= 0) leave_watchdog_beside(step, to_parent, ends[1]);
  sys(__NR_close, to_parent);
  sys(__NR_close, tmp_files[1]);
  sys(__NR_rt_sigaction, SIGCHLD, on_child, NULL, sizeof mask);
  sys(__NR_rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof mask);
  return step->arg[1] ? disarm_inherited((unsigned)step->arg[1]) : 0;
}

// A supervisor that has failed has said why.
static void await_supervisor(void) {
  if (sys(__NR_read, to_supervisor, &(char){0}, 1) != 1) leave(EXIT_REFUSED);
  sys(__NR_close, to_supervisor);
  to_supervisor = -1;
}

static long hand_over(struct run *run) {
  if (to_supervisor < 0 || run->listener < 0) return -EINVAL;
  long error = send_descriptor(to_supervisor, run->listener);
  if (error && error != -EPIPE) return error;
  await_supervisor();
  return sys(__NR_close, run->listener);
}

static void remember_rule(const char *path, const struct stat *status, uint64_t rights) {
  remember_grant(path, status, rights);
  remember_readable(path, status, rights);
}

long run_supervisor_step(struct plan plan, struct step *step, struct run *run) {
  if (step->op == OP_TABLE) run->on_grant = remember_rule;
  if (step->op == OP_TMP && box) return borrow_tmp(step, run);
  if (step->op == OP_TMP) {
    long error = make_tmp(step, run);
    has_tmp_failed = error;
    return error;
  }
  if (step->op == OP_SUPERVISE) return split(plan, step, run->ruleset);
  return step->op == OP_HAND_OVER ? hand_over(run) : 0;
}

void abandon_launch(void) {
  if (has_tmp_failed) complain("set TMPDIR to a folder that can be written", NULL, 0);
  if (!supervisor) remove_tmp();
}

void mark_command(bool is_starting) {
  if (has_started) *has_started = is_starting;
  if (!supervisor || !is_starting) return;
  if (to_supervisor >= 0) await_supervisor();
  // Only now, since a change of user undoes it.
  sys(__NR_prctl, PR_SET_PDEATHSIG, SIGKILL);
  if (sys(__NR_getppid) != supervisor) leave(EXIT_REFUSED);
}
