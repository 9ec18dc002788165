// The process that the shell started. Node runs as its child and sends a plan back, so this process
// reaches its exec with the shell's descriptors, signals, limits and environment untouched.
#include <linux/fcntl.h>

#include "exec.h"
#include "launcher.h"
#include "tracer.h"

// What steers Node (a preload above all) is meant for the command. The planner gets it under another name.
static char **planner_environment(char **envp, long channel) {
  char **list = reserve((list_length(envp) + 1) * sizeof *list), **to = list;
  for (; *envp; envp++, to++) {
    *to = *envp;
    if (!after(*envp, "NODE_") && !after(*envp, "UV_")) continue;
    *to = reserve(text_length(*envp) + 16);
    append(append(*to, "PPRIV_HELD_"), *envp);
  }
  char *entry = reserve(64);
  append_number(append(entry, "PPRIV_CHANNEL="), (unsigned long)channel);
  return with_variable(list, entry);
}

static _Noreturn void become_planner(char **argv, char **envp, long socket) {
  // Above the standard streams, one of which may be closed, and open across the exec.
  envp = planner_environment(envp, sys(__NR_fcntl, socket, F_DUPFD, 3));
  char **node = reserve((list_length(argv) + 2) * sizeof *node), **to = node;
  *to++ = "node";
  // Each thread that it need not start saves time.
  *to++ = "--v8-pool-size=1";
  *to++ = argv[0];
  for (char **argument = argv + 2; *argument; argument++) *to++ = *argument;
  // sudo and `env -i` take PATH away; npm puts a global command beside the Node that installed it.
  const char *places[] = {NULL, argv[1], DEFAULT_PATH};
  long error = -ENOENT;
  for (int index = 0; index < 3 && error == -ENOENT; index++)
    error = exec_search(places[index], node, envp, &NEW_RUN(ALONE));
  complain("needs Node.js on the PATH, and cannot start", "node", error);
  leave(EXIT_CANNOT_EXECUTE);
}

// False if the planner hangs up first.
static bool receive(long socket, void *to, size_t size) {
  for (size_t done = 0; done < size;) {
    long got = sys(__NR_read, socket, (char *)to + done, size - done);
    if (got > 0) done += (size_t)got;
    else if (!got) return false;
    else if (got != -EINTR) die("cannot read the plan", NULL, got);
  }
  return true;
}

int reap(long child) {
  int status = EXIT_REFUSED << 8;
  while (sys(__NR_wait4, child, &status) == -EINTR) continue;
  return status & 0x7f ? 128 + (status & 0x7f) : status >> 8 & 0xff;
}

_Noreturn void front(char **argv, char **envp) {
  int sockets[2] = {-1, -1};
  long error = sys(__NR_socketpair, UNIX_FAMILY, STREAM_TYPE | O_CLOEXEC, 0, sockets);
  long planner = error ? error : sys(__NR_clone, CHILD_SIGNAL);
  if (planner < 0) die("cannot start Node.js to read the options", NULL, planner);
  if (planner == 0) {
    keep_planner_apart(argv + 2, sockets);
    become_planner(argv, envp, sockets[1]);
  }
  sys(__NR_close, sockets[1]);

  // No plan comes when the planner has done the whole job itself, or has refused it.
  uint32_t size = 0;
  if (!receive(sockets[0], &size, sizeof size)) leave(reap(planner));
  struct plan plan = {reserve(size), size};
  if (!receive(sockets[0], plan.bytes, size)) die("the plan is damaged", NULL, 0);
  start_tracing(plan, sockets[0], planner);
  sys(__NR_close, sockets[0]);
  // Its work is done, and Node takes milliseconds to tidy up.
  sys(__NR_kill, planner, KILL_SIGNAL);
  launch(plan, argv + 2, envp, planner);
}
