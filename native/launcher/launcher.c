// A static program that runs a plan and then execs a command.
//   launcher --plan BASE64... -- COMMAND [ARG...]     for confine()
//   launcher --front SCRIPT FOLDER [ARG...]           for bin/ppriv
//   launcher --alone SCRIPT FOLDER [ARG...]           for bin/ppriv, where it may not fork
//   launcher --environ PID                            for bin/ppriv
#include "launcher.h"

#include "../common/exec.h"
#include "../supervisor/launch.h"
#include "compiled.h"

_Noreturn void launch(struct plan plan, char **argv, char **envp, long ending) {
  if (!plan_is_sound(plan)) die("the plan is damaged", NULL, 0);
  // The command is looked up on the caller's PATH, even if it does not get that.
  const char *search_path = variable(envp, "PATH=");
  struct step *last = NULL;
  for (struct step *step = NULL; (step = next_step(plan, step)); last = step) {
    if (step->op == OP_SETENV) envp = with_variable(envp, step_data(step));
    if (step->op == OP_KEEPENV) envp = kept_variables(envp, step);
  }
  // Only a whole plan ends in its exec, so one that was cut short starts nothing.
  if (!last || last->op != OP_EXEC || last->arg[0] >= list_length(argv)) die("the plan is damaged", NULL, 0);
  char **command = argv + last->arg[0];

  struct run run = NEW_RUN(ALONE);
  run.run_other = run_launch_step;
  remember_child(ending);
  long error = run_plan(plan, &run);
  if (error) {
    complain(run.label, run.path, error);
    abandon_launch();
    die("the command was not run", NULL, 0);
  }
  if (ending) reap(ending);
  if (tmp_variable()) envp = with_variable(envp, tmp_variable());
  mark_command(true);
  error = exec_search(search_path, command, envp, &run);
  mark_command(false);
  if (error == -ENOENT || error == NO_INTERPRETER) {
    complain(error == -ENOENT ? "cannot find" : "cannot find the interpreter of", command[0], -ENOENT);
    leave(EXIT_NOT_FOUND);
  }
  complain("cannot execute", command[0], error);
  if (error == -EACCES && last->length) complain(step_data(last), NULL, 0);
  leave(EXIT_CANNOT_EXECUTE);
}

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
  launch(plan, *end ? end + 1 : end, envp, 0);
}

_Noreturn void start(char **argv, char **envp) {
  size_t count = list_length(argv);
  remember_environment(envp);
  run_if_compiled(argv, envp);
  if (count > 2 && same_text(argv[1], "--plan")) launch_from_arguments(argv + 2, envp);
  if (count > 3 && same_text(argv[1], "--front"))
    front((struct invocation){argv[2], argv[3], argv + 4, restore_environment(envp)});
  if (count > 3 && same_text(argv[1], "--alone")) become_planner((struct invocation){argv[2], argv[3], argv + 4, envp});
  if (count == 3 && same_text(argv[1], "--environ")) print_environment_recipe(argv[2], envp);
  die("this program is started by the ppriv command and by confine()", NULL, 0);
}
