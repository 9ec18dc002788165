#include "launcher/box.h"

#include <asm/signal.h>
#include <linux/prctl.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "launcher/launch.h"
#include "plan/step.h"
#include "supervisor/descriptors.h"
#include "supervisor/parent/tmp.h"

static void read_all(long channel, char *to, size_t size) {
  for (long got; size; to += got, size -= (size_t)got)
    if ((got = sys(__NR_read, channel, to, size)) <= 0) die("no plan has come", NULL, got);
}

// Node passes on any descriptor that it has inherited, or that an addon has left open across exec.
static void keep_only_first(size_t count) {
  long *kept = reserve(count * sizeof *kept);
  for (size_t file = 0; file < count; file++) kept[file] = (long)file;
  close_all_but_these(kept, count);
}

_Noreturn void launch_in_box(const char *descriptor, char **command, char **envp) {
  long channel = 0;
  for (const char *digit = descriptor; *digit && channel < INT32_MAX; digit++)
    channel = 10 * channel + *digit - '0';
  // The keeper's socket and the record follow the channel.
  keep_only_first((size_t)channel + 3);
  uint32_t size = 0;
  read_all(channel, (char *)&size, sizeof size);
  struct plan plan = {reserve(size), size};
  read_all(channel, plan.bytes, size);
  launch(plan, command, envp, 0, -1);
}

_Noreturn void keep_box(const char *parent) {
  sys(__NR_rt_sigprocmask, SIG_BLOCK, &(uint64_t){~0ull}, NULL, sizeof(uint64_t));
  sys(__NR_prctl, PR_SET_NAME, "priv-keeper");
  long error = make_tmp_in(parent);
  if (error) die("cannot make a temporary folder in", parent, error);
  sys(__NR_write, 1, tmp_folder, text_length(tmp_folder) + 1);
  while (sys(__NR_read, 0, &(char){0}, 1) > 0) continue;
  remove_tmp();
  leave(0);
}
