// probe ACTION...                          prints each action's errno, or 0, on a line
// probe --wait ACTION...                   then says "ready" and lives until its input ends
// probe --refuse CALL=ERRNO... -- COMMAND  runs a command under a filter, as a container would
// probe --terminal COMMAND                 runs a command with a new terminal as its input
#include "probe.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <termios.h>

static const struct {
  const char *name;
  unsigned first, last;
} CALLS[] = {
    {"landlock", 444, 446},
    {"landlock_restrict_self", 446, 446},
    {"seccomp", SYS_seccomp, SYS_seccomp},
    {"ptrace", SYS_ptrace, SYS_ptrace},
    {"pidfd_getfd", SYS_pidfd_getfd, SYS_pidfd_getfd},
    {"process_vm_readv", SYS_process_vm_readv, SYS_process_vm_readv},
    {"unshare", SYS_unshare, SYS_unshare},
    {"x32", 0x40000000, 0x4000ffff},
};

static int fail(const char *what) {
  perror(what);
  return 125;
}

static int refuse(char **args) {
  struct sock_filter code[64] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0)}, *next = code + 1;
  for (; strcmp(*args, "--"); args++) {
    const char *name = strsep(args, "=");
    size_t i = 0;
    while (strcmp(CALLS[i].name, name)) {
      if (++i == sizeof CALLS / sizeof *CALLS) abort();
    }
    *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, CALLS[i].first, 0, 2);
    *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, CALLS[i].last, 1, 0);
    *next++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | atoi(*args));
  }
  *next++ = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  struct sock_fprog program = {next - code, code};
  if (geteuid() != 0) prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program)) return fail("seccomp");
  execvp(args[1], args + 1);
  return fail(args[1]);
}

// Afterwards it prints how many bytes wait to be read from the terminal.
static int on_terminal(char **command) {
  int master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC), waiting;
  if (master < 0 || unlockpt(master)) return fail("terminal");
  int terminal = open(ptsname(master), O_RDWR | O_NOCTTY | O_CLOEXEC);
  struct termios modes;
  if (tcgetattr(terminal, &modes)) return fail("terminal");
  cfmakeraw(&modes);
  tcsetattr(terminal, TCSANOW, &modes);
  pid_t pid = fork();
  if (pid == 0) {
    if (setsid() < 0 || ioctl(terminal, TIOCSCTTY, 0) || dup2(terminal, 0)) _exit(fail("terminal"));
    execvp(*command, command);
    _exit(fail(*command));
  }
  long status = -reaped(pid);
  if (ioctl(terminal, FIONREAD, &waiting)) return fail("terminal");
  printf("typed %d\n", waiting);
  return status;
}

int main(int argc, char **argv) {
  if (argc > 1 && strcmp(argv[1], "--refuse") == 0) return refuse(argv + 2);
  if (argc > 1 && strcmp(argv[1], "--terminal") == 0) return on_terminal(argv + 2);
  int waits = argc > 1 && strcmp(argv[1], "--wait") == 0;
  for (int i = 1 + waits; i < argc; i++) dprintf(1, "%ld\n", -attempt(argv[i]));
  if (waits) {
    dprintf(1, "ready\n");
    while (getchar() != EOF) {}
  }
  return 0;
}
