#include "launcher/command-environment.h"

#include "base/environment.h"
#include "base/memory.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/step.h"
#include "supervisor/parent/tmp.h"

// Whether an entry's name fits a pattern. Only the last "*" is ever tried again, so this takes no
// long time.
static bool fits(const char *pattern, const char *entry) {
  const char *after_star = NULL, *retry = NULL;
  while (*entry && *entry != '=') {
    if (*pattern == '*')
      after_star = ++pattern, retry = entry;
    else if (*pattern == *entry)
      pattern++, entry++;
    else if (after_star)
      pattern = after_star, entry = ++retry;
    else
      return false;
  }
  while (*pattern == '*') pattern++;
  return !*pattern;
}

static bool is_kept(struct step *step, const char *entry) {
  const char *end = step_data(step) + step->length;
  for (const char *rule = step_data(step); rule < end; rule += text_length(rule) + 1)
    if (*rule && fits(rule + 1, entry)) return *rule == '=';
  return false;
}

static char **kept_variables(char **envp, struct step *step) {
  char **list = reserve((list_length(envp) + 1) * sizeof *list), **to = list;
  for (; *envp; envp++)
    if (is_kept(step, *envp)) *to++ = *envp;
  return list;
}

// The entry of an OP_SETENV, with `folder` in the place of each NUL.
static char *entry_of(struct step *step, const char *folder) {
  char *first = step_data(step), *end = first + step->length;
  size_t size = step->length + 1, folder_length = text_length(folder);
  for (const char *at = first; at < end; at++) size += *at ? 0 : folder_length;
  if (text_length(first) == step->length) return first;
  char *entry = reserve(size);
  size_t used = 0;
  for (const char *piece = first; piece <= end; piece += text_length(piece) + 1)
    used += join(entry + used, size - used, piece == first ? "" : folder, piece);
  return entry;
}

static char **with_tmp(char **envp) {
  return tmp_variable() ? with_variable(envp, tmp_variable()) : envp;
}

char **command_environment(struct plan plan, char **envp) {
  envp = with_tmp(envp);
  const char *folder = variable(envp, "TMPDIR=");
  if (!folder || *folder != '/') folder = "/tmp";
  for (struct step *step = NULL; (step = next_step(plan, step));) {
    if (step->op == OP_SETENV) envp = with_variable(envp, entry_of(step, folder));
    // The folder of @tmp is no variable of the caller's, so no rule hides it.
    if (step->op == OP_KEEPENV) envp = with_tmp(kept_variables(envp, step));
  }
  return envp;
}
