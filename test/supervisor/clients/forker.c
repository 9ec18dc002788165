// forker chain|storm|trace: leaves processes that are hard to kill. They keep stdout open until
// they end, at the latest after a minute.
// forker old-kernel COMMAND...: runs a command as on a kernel without Landlock.
#define _GNU_SOURCE
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <time.h>
#include <unistd.h>

enum { SECONDS = 60, CHAINS = 3, STORM_SIZE = 200, CREATE_RULESET = 444 };

static int without_landlock(char **command) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, CREATE_RULESET, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  if (!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
    execvp(*command, command);
  return 2;
}

// Each process lives only until it has forked, in a session of its own.
static void chain(time_t end, long *count) {
  while (time(NULL) < end && fork() <= 0) setsid(), __sync_add_and_fetch(count, 1);
}

// Every process goes on forking, each child into a new session: at full speed until there are
// enough, and then slowly, up to a bound that spares the machine.
static void storm(time_t end, long *count) {
  while (time(NULL) < end) {
    long number = __sync_add_and_fetch(count, 1);
    if (number < 3 * STORM_SIZE && !fork()) setsid();
    if (number > STORM_SIZE) usleep(number < 3 * STORM_SIZE ? 10000 : 1000000);
  }
}

// A tracer holds its dying parent, so it is never handed to the subreaper.
static void trace(long *count) {
  prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
  if (!fork()) {
    setsid();
    if (!ptrace(PTRACE_SEIZE, getppid(), 0, PTRACE_O_TRACEEXIT)) *count = STORM_SIZE;
  }
  sleep(SECONDS);
}

int main(int argc, char **argv) {
  if (argc > 2) return without_landlock(argv + 2);
  long *count = mmap(0, sizeof *count, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  time_t end = time(NULL) + SECONDS;
  for (int index = 0; index < CHAINS; index++) {
    if (fork()) continue;
    if (!strcmp(argv[1], "chain")) chain(end, count);
    if (!strcmp(argv[1], "storm")) storm(end, count);
    if (!strcmp(argv[1], "trace")) trace(count);
    return 0;
  }
  while (*(volatile long *)count < STORM_SIZE && time(NULL) < end) usleep(1000);
  puts(*count < STORM_SIZE ? "too few" : "running");
  return 0;
}
