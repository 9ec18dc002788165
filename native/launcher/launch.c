#include "launcher/launch.h"

#include "base/environment.h"
#include "base/message.h"
#include "base/process.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "launcher/command-environment.h"
#include "launcher/renew-descriptors.h"
#include "launcher/working-folder.h"
#include "plan/exec.h"
#include "plan/run.h"
#include "plan/step.h"
#include "supervisor/box/box.h"
#include "supervisor/channel.h"
#include "supervisor/split.h"

static long run_launcher_step(struct plan plan, struct step *step, struct run *run) {
  if (step->op == OP_CWD) return warn_if_elsewhere(step), 0;
  return step->op == OP_MASK ? renew_descriptors(step) : run_supervisor_step(plan, step, run);
}

_Noreturn void launch(struct plan plan, char **argv, char **envp, long ending,
                      long planners_socket) {
  if (!plan_is_sound(plan)) die("the plan is damaged", NULL, 0);
  // The command is looked up on the caller's PATH, even if it does not get that.
  const char *search_path = variable(envp, "PATH=");
  struct step *last = NULL;
  for (struct step *step = NULL; (step = next_step(plan, step)); last = step) continue;
  // Only a whole plan ends in its exec, so one that was cut short starts nothing.
  if (!last || last->op != OP_EXEC || last->arg[0] >= list_length(argv))
    die("the plan is damaged", NULL, 0);
  char **command = argv + last->arg[0];

  struct run run = NEW_RUN(ALONE);
  run.run_other = run_launcher_step;
  remember_child(ending);
  long error = adopt_channel(plan, planners_socket);
  if (error) die("cannot take the socket on which refusals are told", NULL, error);
  if ((error = join_box())) die("cannot take the descriptors of the sandbox", NULL, error);
  if ((error = run_plan(plan, &run))) {
    tell_not_started();
    complain(run.label, run.path, error);
    abandon_launch();
    die("the command was not run", NULL, 0);
  }
  if (ending && planners_socket < 0) reap(ending);
  envp = command_environment(plan, envp);
  // A PATH that a rule sets counts for the command too. One that is hidden still finds it.
  if (variable(envp, "PATH=")) search_path = variable(envp, "PATH=");
  mark_command(true);
  error = exec_search(search_path, command, envp, &run);
  mark_command(false);
  tell_not_started();
  if (error == -ENOENT || error == NO_INTERPRETER) {
    complain(error == -ENOENT ? "cannot find" : "cannot find the interpreter of", command[0],
             -ENOENT);
    leave(EXIT_NOT_FOUND);
  }
  complain("cannot execute", command[0], error);
  if (error == -EACCES && last->length) complain(step_data(last), NULL, 0);
  leave(EXIT_CANNOT_EXECUTE);
}
