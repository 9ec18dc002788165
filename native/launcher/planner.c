#include "launcher/planner.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/environment.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/process.h"
#include "base/syscall.h"
#include "base/text.h"
#include "launcher/find-node.h"
#include "launcher/project.h"
#include "plan/exec.h"
#include "plan/step.h"
#include "tracer/attach.h"

enum { DO_NOT_WAIT = 0x40, NO_SIGNAL = 0x4000, SEARCH_MODE = 1, KILLED = 128 };

// A length, and then texts that end in NUL: the launcher's pid or 0, the count of words, the folder
// of the command as it was started, the words, the environment.
static bool send_invocation(long socket, struct invocation invocation, long launcher_pid) {
  char **lists[] = {invocation.words, invocation.envp};
  char *beside = absolute_path(invocation.beside);
  size_t most = 64 + text_length(beside);
  for (int index = 0; index < 2; index++)
    for (char **text = lists[index]; *text; text++) most += text_length(*text) + 1;
  char *message = reserve(most), *end = message + sizeof(uint32_t), *limit = message + most;
  end += join(end, (size_t)(limit - end), DECIMAL(launcher_pid)) + 1;
  end += join(end, (size_t)(limit - end), DECIMAL(list_length(invocation.words))) + 1;
  end += join(end, (size_t)(limit - end), beside) + 1;
  for (int index = 0; index < 2; index++)
    for (char **text = lists[index]; *text; text++)
      end += join(end, (size_t)(limit - end), *text) + 1;
  *(uint32_t *)message = (uint32_t)((size_t)(end - message) - sizeof(uint32_t));
  while (message < end) {
    long sent = sys(__NR_sendto, socket, message, end - message,
                    NO_SIGNAL | (launcher_pid ? 0 : DO_NOT_WAIT));
    if (sent > 0)
      message += sent;
    else if (sent != -EINTR)
      return false;
  }
  return true;
}

bool receive(long channel, void *to, size_t size) {
  for (size_t done = 0; done < size;) {
    long got = sys(__NR_read, channel, (char *)to + done, size - done);
    if (got > 0)
      done += (size_t)got;
    else if (!got || got == -ECONNRESET)
      return false;
    else if (got != -EINTR)
      die("cannot read the plan", NULL, got);
  }
  return true;
}

// Above the standard streams, one of which may be closed, and open across the exec.
static long hand_down(char ***envp, const char *name, long descriptor) {
  long copy = sys(__NR_fcntl, descriptor, F_DUPFD, 3);
  if (copy < 0) die("cannot start Node.js to read the options", NULL, copy);
  *envp = with_variable(*envp, join_new(name, DECIMAL(copy)));
  return copy;
}

// A version manager's shim obeys files in the working folder and above it, so Node starts in the
// root and comes back through /proc. False if there would be no way back.
static bool leave_working_folder(char ***envp) {
  long folder = sys(__NR_openat, AT_FDCWD, ".", O_PATH | O_CLOEXEC);
  const char *way_back = DESCRIPTOR_PATH(folder);
  if (folder < 0 || sys(__NR_faccessat, AT_FDCWD, way_back, SEARCH_MODE) || sys(__NR_chdir, "/"))
    return false;
  hand_down(envp, "PPRIV_FOLDER=", folder);
  return true;
}

static void admit(const char *node) {
  complain("found no Node.js that is out of the project's reach, so this one runs unrestricted:",
           node, 0);
}

// `may_decline`: a Node that is too old ends at once, to make way for the next.
static _Noreturn void exec_node(char *node, struct invocation invocation, bool trusted,
                                bool may_decline, long socket) {
  char **envp = node_environment(invocation.envp, trusted);
  if (may_decline) envp = with_variable(envp, "PPRIV_MAY_DECLINE=1");
  // Each of these options saves a little of its start.
  char *script = absolute_path(invocation.script);
  char *argv[] = {node, "--v8-pool-size=1", "--preserve-symlinks-main", "--no-warnings", script,
                  NULL};
  hand_down(&envp, "PPRIV_CHANNEL=", socket);
  if (trusted && !(*script == '/' && leave_working_folder(&envp)) && is_shim(node)) admit(node);
  complain("cannot start", node, exec_search(NULL, argv, envp, &NEW_RUN(ALONE)));
  leave(EXIT_CANNOT_EXECUTE);
}

static void open_channel(int sockets[2]) {
  long error = sys(__NR_socketpair, UNIX_FAMILY, STREAM_TYPE | O_CLOEXEC, 0, sockets);
  if (error) die("cannot start Node.js to read the options", NULL, error);
}

// False if it ends before it has taken the invocation, as a shim does that knows of no version.
static bool try_node(char *node, struct invocation invocation, bool trusted, bool may_decline,
                     struct planner *planner) {
  int sockets[2] = {-1, -1};
  if (!trusted) admit(node);
  open_channel(sockets);
  *planner = (struct planner){fork_planner(invocation.words), sockets[0]};
  if (planner->pid < 0) die("cannot start Node.js to read the options", NULL, planner->pid);
  if (planner->pid == 0) {
    // Under `run` it stays for as long as the command, and must not get the terminal's signals.
    if (*invocation.words && same_text(*invocation.words, "run")) sys(__NR_setsid);
    exec_node(node, invocation, trusted, may_decline, sockets[1]);
  }
  sys(__NR_close, sockets[1]);
  char taken;
  if (send_invocation(sockets[0], invocation, sys(__NR_getpid)) && receive(sockets[0], &taken, 1))
    return true;
  sys(__NR_close, sockets[0]);
  // If Node crashed or ran out of memory, ppriv stops here, and does not go on to a less trusted
  // one.
  int status = reap(planner->pid);
  if (status > KILLED || status == EXIT_REFUSED) leave(status);
  return false;
}

static _Noreturn void give_up(void) {
  complain("needs Node.js 20 or later on the PATH, and found none that starts", NULL, 0);
  leave(EXIT_CANNOT_EXECUTE);
}

struct planner start_planner(struct invocation invocation) {
  struct planner planner;
  find_project(invocation.envp);
  char **nodes = trusted_nodes(invocation.beside, invocation.envp);
  char *own = projects_node(invocation.beside, invocation.envp);
  // The last trusted Node may decline for being too old only if the project has its own. One from a
  // dependency is no better choice.
  bool has_spare = own && !is_from_dependency(own);
  for (char **node = nodes; *node; node++)
    if (try_node(*node, invocation, true, node[1] || has_spare, &planner)) return planner;
  // The first may start with the project's settings or libraries. The project's Node is used only
  // if no other starts.
  bool may_lack_something =
      *nodes && (is_shim(*nodes) || variable(invocation.envp, "LD_LIBRARY_PATH="));
  if (may_lack_something && try_node(*nodes, invocation, false, has_spare, &planner))
    return planner;
  if (!own || !try_node(own, invocation, false, false, &planner)) give_up();
  return planner;
}

_Noreturn void become_planner(struct invocation invocation) {
  int sockets[2] = {-1, -1};
  find_project(invocation.envp);
  char *trusted = *trusted_nodes(invocation.beside, invocation.envp);
  char *node = trusted ? trusted : projects_node(invocation.beside, invocation.envp);
  if (!node) give_up();
  if (!trusted) admit(node);
  open_channel(sockets);
  if (!send_invocation(sockets[0], invocation, 0))
    die("must be able to fork, to take so many arguments and variables", NULL, 0);
  exec_node(node, invocation, trusted, false, sockets[1]);
}
