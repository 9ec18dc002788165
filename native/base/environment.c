#include "base/environment.h"

#include "base/memory.h"
#include "base/text.h"

bool same_name(const char *a, const char *b) {
  for (; *a && *a != '='; a++, b++)
    if (*a != *b) return false;
  return !*b || *b == '=';
}

const char *variable(char **envp, const char *name) {
  const char *value = NULL;
  while (*envp && !value) value = after(*envp++, name);
  return value;
}

char **with_variable(char **envp, char *entry) {
  char **list = reserve((list_length(envp) + 2) * sizeof *list), **to = list;
  for (; *envp; envp++)
    if (!same_name(entry, *envp)) *to++ = *envp;
  for (const char *at = entry; *at; at++)
    if (*at == '=') *to = entry;
  return list;
}
