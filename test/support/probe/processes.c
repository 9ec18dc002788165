// Actions on the process itself, or on one that the test started and names by its pid.
#include "probe.h"
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/ipc.h>
#include <sys/personality.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/uio.h>

// The kernel ignores the upper half of a 32-bit argument, and a filter must do so too.
#define WIDE (1L << 32)

static long number(const char *text) { return strtol(text, NULL, 10); }
// For a call that is made to fail harmlessly once it has passed the check under test.
static long passed_if(long error, long result) { return result == -error ? 0 : result; }

ACTION(fork) { return reaped(CALL(clone, SIGCHLD)); }
ACTION(fork_waiting) { return reaped(CALL(clone, CLONE_VFORK | SIGCHLD)); }

ACTION(clone3) {
  unsigned long arguments[8] = {[4] = SIGCHLD};
  return reaped(CALL(clone3, arguments, sizeof arguments));
}

ACTION_APART(execve) { return CALL(execve, arg, ((const char *[]){arg, NULL})); }
ACTION_APART(execveat) { return CALL(execveat, AT_FDCWD, arg, ((const char *[]){arg, NULL})); }

// SIGWINCH does nothing to a process that does not ask for it.
ACTION(kill) { return CALL(kill, number(arg), SIGWINCH); }
ACTION(tgkill) { return CALL(tgkill, number(arg), number(arg), SIGWINCH); }

ACTION(sigqueue) {
  siginfo_t info = {.si_code = SI_QUEUE};
  return CALL(rt_sigqueueinfo, number(arg), SIGWINCH, &info);
}

ACTION(pidfd_signal) {
  long fd = CALL(pidfd_open, number(arg));
  long result = fd < 0 ? fd : CALL(pidfd_send_signal, fd, SIGWINCH);
  closed(fd);
  return result;
}

ACTION_APART(pidfd_getfd) { return CALL(pidfd_getfd, CALL(pidfd_open, number(arg)), 2); }
ACTION_APART(ptrace) { return CALL(ptrace, PTRACE_SEIZE, number(arg)); }

ACTION(read_memory) {
  char byte;
  struct iovec here = {&byte, 1}, nowhere = {NULL, 1};
  return passed_if(EFAULT, CALL(process_vm_readv, number(arg), &here, 1, &nowhere, 1));
}

static long with_personality(long persona) {
  long before = CALL(personality, persona);
  return before < 0 ? before : CALL(personality, before);
}

ACTION(no_aslr) { return with_personality(ADDR_NO_RANDOMIZE); }
ACTION(no_aslr_wide) { return with_personality(WIDE | ADDR_NO_RANDOMIZE); }
ACTION(ask_personality) { return CALL(personality, 0xffffffff); }

// On standard input, which "probe --terminal" makes a terminal of its own.
ACTION(tiocsti) { return CALL(ioctl, 0, TIOCSTI, "x"); }
ACTION(tiocsti_wide) { return CALL(ioctl, 0, WIDE | TIOCSTI, "x"); }
ACTION(tioclinux) { return passed_if(ENOTTY, CALL(ioctl, 0, TIOCLINUX, "\6")); }
ACTION(window_size) { return CALL(ioctl, 0, TIOCGWINSZ, &(struct winsize){0}); }

ACTION_APART(unshare_user) { return CALL(unshare, CLONE_NEWUSER); }
ACTION(clone_user) { return reaped(CALL(clone, CLONE_NEWUSER | SIGCHLD)); }
ACTION(setns) { return passed_if(EBADF, CALL(setns, -1)); }

ACTION(clone3_user) {
  unsigned long arguments[8] = {CLONE_NEWUSER, [4] = SIGCHLD};
  return reaped(CALL(clone3, arguments, sizeof arguments));
}

ACTION_APART(setuid) { return CALL(setuid, number(arg)); }
ACTION_APART(setreuid_real) { return CALL(setreuid, number(arg), -1); }
ACTION_APART(setreuid_effective) { return CALL(setreuid, -1, number(arg)); }
ACTION_APART(setresuid_real) { return CALL(setresuid, number(arg), -1, -1); }
ACTION_APART(setresuid_effective) { return CALL(setresuid, -1, number(arg), -1); }
ACTION_APART(setresuid_saved) { return CALL(setresuid, -1, -1, number(arg)); }
ACTION_APART(setgid) { return CALL(setgid, number(arg)); }

// setfsuid reports no error, only the id before the call.
ACTION_APART(setfsuid) {
  CALL(setfsuid, number(arg));
  return CALL(setfsuid, -1) == (unsigned)number(arg) ? 0 : -EPERM;
}

ACTION_APART(chroot) { return CALL(chroot, arg); }
ACTION(enter_jail) { return CALL(chroot, arg) ?: CALL(chdir, "/"); }
ACTION_APART(unshare_uts) { return CALL(unshare, CLONE_NEWUTS); }
ACTION_APART(raise_priority) { return CALL(setpriority, PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) - 1); }
// With neither a time nor a zone, only the permission is checked.
ACTION(set_no_time) { return CALL(settimeofday, NULL, NULL); }
// The argument is a path that does not exist, so accounting never starts.
ACTION(account) { return passed_if(ENOENT, CALL(acct, arg)); }

ACTION_APART(lock_memory) {
  CALL(prlimit64, 0, RLIMIT_MEMLOCK, &((struct rlimit){0, 0}));
  return CALL(mlock, arg, 1);
}

ACTION_APART(raise_limit) {
  CALL(prlimit64, 0, RLIMIT_NOFILE, &((struct rlimit){8, 8}));
  return CALL(prlimit64, 0, RLIMIT_NOFILE, &((struct rlimit){8, 9}));
}

ACTION_APART(attach_closed_segment) {
  long id = CALL(shmget, IPC_PRIVATE, 4096, 0);
  long result = id < 0 ? id : CALL(shmat, id);
  if (id >= 0) CALL(shmctl, id, IPC_RMID);
  return result;
}

ACTION(print_status) {
  char text[8192];
  long fd = CALL(openat, AT_FDCWD, "/proc/self/status", O_RDONLY);
  long length = fd < 0 ? fd : CALL(read, fd, text, sizeof text);
  closed(fd);
  return length < 0 ? length : CALL(write, 1, text, length);
}

#ifdef __x86_64__
ACTION(fork_old) { return reaped(CALL(fork, 0)); }
ACTION_APART(x32) { return call6(0x40000000 | SYS_getpid, 0, 0, 0, 0, 0, 0); }

ACTION_APART(i386) {
  int result = 20; // getpid
  __asm__ volatile("int $0x80" : "+a"(result) : : "r8", "r9", "r10", "r11", "memory");
  return result;
}
#endif
