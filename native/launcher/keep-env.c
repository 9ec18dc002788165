#include "launcher/keep-env.h"

#include "base/memory.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/step.h"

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

char **kept_variables(char **envp, struct step *step) {
  char **list = reserve((list_length(envp) + 1) * sizeof *list), **to = list;
  for (; *envp; envp++)
    if (is_kept(step, *envp)) *to++ = *envp;
  return list;
}
