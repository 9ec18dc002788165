// Follows the command's threads and descendants, and reports the calls that the plan watches.
#include "tracer/tracer.h"

#include <asm/siginfo.h>
#include <linux/audit.h>
#include <linux/fcntl.h>
#include <linux/ptrace.h>
#include <linux/stat.h>
#include <linux/uio.h>
#include <linux/wait.h>

#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "generated/trace.h"
#include "plan/step.h"
#include "tracer/report.h"

#if defined(__x86_64__)
#define OWN_ARCH AUDIT_ARCH_X86_64
#define FIRST_ARGUMENT_REGISTER 14
#else
#define OWN_ARCH AUDIT_ARCH_AARCH64
#define FIRST_ARGUMENT_REGISTER 0
#endif

enum { TRAP_SIGNAL = 5, CALL_STOP = TRAP_SIGNAL | 0x80, MOST_IN_FLIGHT = 1 << 16 };
// SIGHUP, SIGINT, SIGQUIT and SIGTERM.
enum { INTERRUPTING_SIGNALS = 1 << 1 | 1 << 2 | 1 << 3 | 1 << 15 };

static const struct watch *watches;
// Otherwise threads stop only where a filter in the plan says so.
static bool stops_at_every_call;
static bool has_started;
// The first process that tries an exec. Under a supervisor, that is not the one that was seized.
static long command;
static bool is_command_known;
static bool was_interrupted;
// The launcher's other processes are let go once it is known.
static long launchers[8];
static size_t launcher_count;

// The calls whose results are awaited. The kernel does not show a call's arguments at its end.
static struct record in_flight[MOST_IN_FLIGHT];
static size_t in_flight_count;

// The threads that have been attended to in this round.
static struct stop { int32_t thread, signal; } waiting[MOST_IN_FLIGHT];
static size_t waiting_count;

static struct record *call_of(long thread) {
  for (size_t index = in_flight_count; index--;)
    if (in_flight[index].thread == thread) return in_flight + index;
  return NULL;
}

static void forget(long thread) {
  struct record *call = call_of(thread);
  if (call) *call = in_flight[--in_flight_count];
}

// The command's parent learns of the end only after this has returned.
static void ended(long status) {
  uint16_t flags = FLAG_HELD | (was_interrupted ? FLAG_INTERRUPTED : 0);
  report((struct record){.kind = EVENT_ENDED, .flags = flags, .thread = command, .result = status},
         &(struct watch){0});
  stop_reporting();
  // Leaving lets go of the descendants. Those under the filter are seen through to their end.
  if (stops_at_every_call) leave(0);
}

static bool is_thread_of_command(long thread) {
  return sys(__NR_tgkill, command, thread, 0) != -ESRCH;
}

// A folder has two links, and one more for each folder in it.
static bool command_has_one_thread(void) {
  char path[64];
  struct statx folder;
  JOIN(path, "/proc/", DECIMAL(command), "/task");
  return !sys(__NR_statx, AT_FDCWD, path, 0, STATX_NLINK, &folder) && folder.stx_nlink == 3;
}

// Under --learn, status 0 must mean that the policy was written too. Once the command has gone its
// status is fixed, so the end is reported while it waits in its last call, whose argument can still
// be changed.
static void exiting(long thread, long number, uint8_t status) {
  enum { GENERAL_REGISTERS = 1 };
  if (status || !is_thread_of_command(thread) || (number == __NR_exit && !command_has_one_thread()))
    return;
  ended(0);
  if (planner_is_content()) return;
  uint64_t registers[64];
  struct iovec all = {registers, sizeof registers};
  if (sys(__NR_ptrace, PTRACE_GETREGSET, thread, GENERAL_REGISTERS, &all)) return;
  registers[FIRST_ARGUMENT_REGISTER] = EXIT_REFUSED;
  sys(__NR_ptrace, PTRACE_SETREGSET, thread, GENERAL_REGISTERS, &all);
}

static void entered(long thread, const struct ptrace_syscall_info *info) {
  bool is_listed = info->arch == OWN_ARCH && info->entry.nr < WATCH_COUNT;
  struct record call = {.kind = EVENT_ENTERED,
                        .thread = thread,
                        .number = is_listed ? info->entry.nr : WATCH_COUNT - 1};
  // Up to the exec the calls are the launcher's, and an execve's spare registers hold the launch's
  // secret.
  if (!has_started && call.number != __NR_execve) return;
  if (!is_command_known) {
    is_command_known = true;
    command = thread;
    report((struct record){.kind = EVENT_BEGAN, .flags = FLAG_HELD, .thread = command},
           &(struct watch){0});
  }
  if (!stops_at_every_call && (call.number == __NR_exit_group || call.number == __NR_exit)) {
    exiting(thread, call.number, (uint8_t)info->entry.args[0]);
    return;
  }
  for (int index = 0; index < (call.number == __NR_execve ? 3 : 6); index++)
    call.arg[index] = info->entry.args[index];
  const struct watch *watch = watches + call.number;
  int when = info->op == PTRACE_SYSCALL_INFO_SECCOMP && info->seccomp.ret_data == QUICK
                 ? WHEN_ENTRY
                 : watch->when;
  forget(thread);
  bool awaits =
      when & (WHEN_SUCCESS | WHEN_REFUSAL | WHEN_FAILURE) && in_flight_count < MOST_IN_FLIGHT;
  call.flags = (when & WHEN_HOLD ? FLAG_HELD : 0) | (awaits ? FLAG_AWAITED : 0);
  if (when & WHEN_ENTRY) report(call, watch);
  if (awaits) in_flight[in_flight_count++] = call;
}

static void returned(long thread, long result) {
  struct record *call = call_of(thread);
  if (!call) return;
  const struct watch *watch = watches + call->number;
  bool is_refusal = result == -EPERM || result == -EACCES || result == -EXDEV || result == -EROFS ||
                    result == -EBUSY;
  call->kind = EVENT_RETURNED;
  call->result = result;
  call->flags &= watch->when & WHEN_ENTRY ? 0 : FLAG_HELD;
  if (watch->when & (result >= 0 ? WHEN_SUCCESS : is_refusal ? WHEN_REFUSAL : WHEN_FAILURE))
    report(*call, watch);
  forget(thread);
}

// Returns the signal that the thread is to get when it goes on.
static long stopped(long thread, int cause) {
  int event = cause >> 8;
  if (cause == CALL_STOP || event == PTRACE_EVENT_SECCOMP) {
    struct ptrace_syscall_info info;
    info.op = PTRACE_SYSCALL_INFO_NONE;
    sys(__NR_ptrace, PTRACE_GET_SYSCALL_INFO, thread, sizeof info, &info);
    if (info.op == PTRACE_SYSCALL_INFO_EXIT)
      returned(thread, info.exit.rval);
    else if (info.op != PTRACE_SYSCALL_INFO_NONE)
      entered(thread, &info);
    return 0;
  }
  if (event == PTRACE_EVENT_EXEC) {
    // A thread that execs takes over the number of the first one, which may have been waiting.
    for (size_t index = waiting_count; index--;)
      if (waiting[index].thread == thread) waiting[index] = waiting[--waiting_count];
    unsigned long former = (unsigned long)thread;
    sys(__NR_ptrace, PTRACE_GETEVENTMSG, thread, 0, &former);
    has_started = true;
    returned((long)former, 0);
    forget(thread);
  }
  if (cause < 32 && INTERRUPTING_SIGNALS >> cause & 1 && is_thread_of_command(thread))
    was_interrupted = true;
  return event ? 0 : cause;
}

long seize(long process, struct step *trace) {
  command = process;
  long options = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEEXEC | PTRACE_O_TRACEFORK |
                 PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE;
  // Without a tracer, the filter would fail every call that it watches.
  if (!trace->arg[0]) options |= PTRACE_O_TRACESECCOMP | PTRACE_O_EXITKILL;
  // The end of a container's first process takes the tracer along.
  if (command == 1) options |= PTRACE_O_TRACEEXIT;
  long error = sys(__NR_ptrace, PTRACE_SEIZE, command, 0, options);
  return error ? error : sys(__NR_ptrace, PTRACE_INTERRUPT, command);
}

static bool is_to_be_let_go(long thread) {
  for (size_t index = 0; index < launcher_count; index++)
    if (launchers[index] == thread) return is_command_known && thread != command;
  if (!is_command_known && launcher_count < sizeof launchers / sizeof *launchers)
    launchers[launcher_count++] = thread;
  return false;
}

// Deals with one thread's news, and takes it off the kernel's list. A thread that has stopped is
// left waiting.
static void attend(siginfo_t *news) {
  long thread = news->si_pid;
  if (news->si_code != CLD_TRAPPED) {
    if (thread == command)
      ended(news->si_code == CLD_EXITED ? news->si_status << 8 : news->si_status);
    forget(thread);
    sys(__NR_wait4, thread, NULL, __WALL);
    return;
  }
  if (sys(__NR_waitid, P_PID, thread, news, WSTOPPED | WNOHANG | __WALL) || !news->si_pid) return;
  int cause = news->si_status;
  if (is_to_be_let_go(thread)) {
    sys(__NR_ptrace, PTRACE_DETACH, thread, 0, cause >> 8 || cause == CALL_STOP ? 0 : cause);
    return;
  }
  if (cause >> 8 == PTRACE_EVENT_STOP && (cause & 0xff) != TRAP_SIGNAL) {
    // Job control: the thread stays stopped until it is continued.
    sys(__NR_ptrace, PTRACE_LISTEN, thread);
    return;
  }
  unsigned long status = 0;
  if (cause >> 8 == PTRACE_EVENT_EXIT && thread == command &&
      !sys(__NR_ptrace, PTRACE_GETEVENTMSG, thread, 0, &status))
    ended((long)status);
  long signal = stopped(thread, cause);
  waiting[waiting_count++] = (struct stop){thread, signal};
}

// The kernel always names the youngest thread that has news. So none goes on until all have had
// their turn.
_Noreturn void follow(struct step *trace, long channel) {
  watches = (const struct watch *)step_data(trace);
  stops_at_every_call = trace->arg[0];
  report_to(channel);
  for (siginfo_t news; !sys(__NR_waitid, P_ALL, 0, &news,
                            WEXITED | WNOWAIT | __WALL | (waiting_count ? WNOHANG : 0));) {
    if (news.si_pid) attend(&news);
    if (news.si_pid && waiting_count < MOST_IN_FLIGHT) continue;
    for (struct stop *stop = waiting; stop < waiting + waiting_count; stop++)
      sys(__NR_ptrace, stops_at_every_call || call_of(stop->thread) ? PTRACE_SYSCALL : PTRACE_CONT,
          stop->thread, 0, stop->signal);
    waiting_count = 0;
  }
  leave(0);
}
