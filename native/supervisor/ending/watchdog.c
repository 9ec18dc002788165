#include "supervisor/ending/watchdog.h"

#include <asm/signal.h>
#include <linux/poll.h>

#include "base/message.h"
#include "base/syscall.h"
#include "supervisor/ending/children.h"
#include "supervisor/parent/parent.h"
#include "supervisor/parent/tmp.h"

enum { EVERY_PROCESS = -1 };

// Returns once the supervisor has ended.
static void serve(struct watchdog watchdog) {
  struct pollfd sources[2] = {{(int)watchdog.to_supervisor, POLLIN, 0},
                              {(int)watchdog.to_parent, 0, 0}};
  for (;;) {
    sys(__NR_ppoll, sources, 2, NULL);
    // A stopped supervisor must learn that the parent has gone. Under the scope it is the parent's
    // own child, and the kernel wakes it.
    if (sources[1].revents && !watchdog.is_scoped) sys(__NR_kill, watchdog.supervisor, SIGCONT);
    if (sources[1].revents) sources[1].fd = -1;
    if (!sources[0].revents) continue;
    char signal;
    if (sys(__NR_read, watchdog.to_supervisor, &signal, 1) != 1) return;
    if (watchdog.is_scoped) sys(__NR_kill, EVERY_PROCESS, signal);
    sys(__NR_write, watchdog.to_supervisor, "", 1);
  }
}

_Noreturn void run_watchdog(struct watchdog watchdog) {
  long first_session = sys(__NR_getsid, 0);
  if (sys(__NR_setsid) < 0) leave(EXIT_REFUSED);
  sys(__NR_write, watchdog.to_supervisor, "", 1);
  serve(watchdog);
  int status = 0;
  if (watchdog.is_scoped) {
    sys(__NR_kill, EVERY_PROCESS, SIGKILL);
  } else {
    sys(__NR_wait4, watchdog.supervisor, &status);
    kill_descendants(first_session);
  }
  remove_tmp();
  // The parent takes this for the supervisor's status.
  end_with(status);
}
