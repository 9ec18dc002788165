// A static program that runs a plan and then execs a command.
//   launcher --plan BASE64... -- COMMAND [ARG...]     for confine()
//   launcher --box DESCRIPTOR COMMAND [ARG...]        for a command of sandbox()
//   launcher --keep FOLDER                            for sandbox()
//   launcher --launch SCRIPT FOLDER [ARG...]          for bin/ppriv
//   launcher --alone SCRIPT FOLDER [ARG...]           for bin/ppriv, where it may not fork
//   launcher --environ PID                            for bin/ppriv
#include "launcher/main.h"
#include "launcher/box.h"

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "launcher/compiled/compiled.h"
#include "launcher/launch.h"
#include "launcher/plan-and-launch.h"
#include "launcher/planner.h"
#include "launcher/shell-environment.h"
#include "plan/step.h"
#include "supervisor/split.h"

static int base64_value(char digit) {
  if (digit >= 'A' && digit <= 'Z') return digit - 'A';
  if (digit >= 'a' && digit <= 'z') return digit - 'a' + 26;
  if (digit >= '0' && digit <= '9') return digit - '0' + 52;
  if (digit != '+' && digit != '/') die("the plan is damaged", NULL, 0);
  return digit == '+' ? 62 : 63;
}

// One argument holds at most 128 KiB, so a plan comes in pieces.
static _Noreturn void launch_from_arguments(char **pieces, char **envp) {
  size_t most = 0;
  char **end = pieces;
  for (; *end && !same_text(*end, "--"); end++) most += text_length(*end);
  struct plan plan = {reserve(most), 0};
  unsigned pending = 0, bits = 0;
  for (; pieces < end; pieces++) {
    for (const char *at = *pieces; *at && *at != '='; at++) {
      pending = pending << 6 | (unsigned)base64_value(*at);
      if ((bits += 6) >= 8) plan.bytes[plan.size++] = (char)(pending >> (bits -= 8));
    }
  }
  launch(plan, *end ? end + 1 : end, envp, 0, -1);
}

_Noreturn void start(char **argv, char **envp) {
  size_t count = list_length(argv);
  remember_environment(envp);
  run_if_compiled(argv, envp);
  if (count > 2 && same_text(argv[1], "--plan")) launch_from_arguments(argv + 2, envp);
  if (count > 3 && same_text(argv[1], "--box")) launch_in_box(argv[2], argv + 3, envp);
  if (count == 3 && same_text(argv[1], "--keep")) keep_box(argv[2]);
  if (count > 3 && same_text(argv[1], "--launch"))
    plan_and_launch((struct invocation){argv[2], argv[3], argv + 4, restore_environment(envp)});
  if (count > 3 && same_text(argv[1], "--alone"))
    become_planner((struct invocation){argv[2], argv[3], argv + 4, envp});
  if (count == 3 && same_text(argv[1], "--environ")) print_environment_recipe(argv[2], envp);
  die("this program is started by the ppriv command and by confine()", NULL, 0);
}
