// Gives the command the environment that ppriv was started with, not what the shell made of it.
#include <linux/fcntl.h>

#include "launcher.h"

// Entries are compared by name: up to the "=" or the end.
static bool same_name(const char *a, const char *b) {
  for (; *a && *a != '='; a++, b++)
    if (*a != *b) return false;
  return !*b || *b == '=';
}

char **with_variable(char **envp, char *entry) {
  char **list = reserve((list_length(envp) + 2) * sizeof *list), **to = list;
  for (; *envp; envp++)
    if (!same_name(entry, *envp)) *to++ = *envp;
  for (const char *at = entry; *at; at++)
    if (*at == '=') *to = entry;
  return list;
}

static char **read_environment(const char *pid) {
  enum { MOST = 8 << 20 };
  char *path = reserve(text_length(pid) + 16), *text = reserve(MOST);
  append(append(append(path, "/proc/"), pid), "/environ");
  long file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY), size = 0, got = file;
  while (file >= 0 && (got = sys(__NR_read, file, text + size, MOST - size)) > 0) size += got;
  if (got < 0) return NULL;
  char **list = reserve(((size_t)size + 1) * sizeof *list), **to = list;
  for (char *at = text; at < text + size; at += text_length(at) + 1) *to++ = at;
  return list;
}

// Two letters a byte, from "a" to "p", and a NUL at the end.
static void print_entry(const char *entry, bool name_only) {
  char *letters = reserve(2 * text_length(entry) + 2), *to = letters;
  for (bool ended = false; !ended; entry++) {
    ended = !*entry || (name_only && *entry == '=');
    unsigned char byte = ended ? 0 : (unsigned char)*entry;
    *to++ = (char)('a' + byte / 16);
    *to++ = (char)('a' + byte % 16);
  }
  sys(__NR_write, 1, letters, to - letters);
}

static bool is_listed(char **list, const char *entry) {
  // Bash gives these two another value in each child.
  if (same_name("_", entry) || same_name("SHLVL", entry)) return false;
  while (*list && !same_text(*list, entry)) list++;
  return *list;
}

_Noreturn void print_shell_changes(const char *shell_pid, char **envp) {
  char **original = read_environment(shell_pid);
  for (char **entry = envp; original && *entry; entry++)
    if (!is_listed(original, *entry)) print_entry(*entry, true);
  for (char **entry = original; original && *entry; entry++)
    if (!is_listed(envp, *entry)) print_entry(*entry, false);
  leave(0);
}

char **undo_shell_changes(char **envp) {
  const char *letters = NULL;
  for (char **entry = envp; !letters && *entry; entry++) letters = after(*entry, "PPRIV_ENVIRON=");
  if (!letters) return envp;
  envp = with_variable(envp, "PPRIV_ENVIRON");
  char *entry = reserve(text_length(letters)), *to = entry;
  for (; letters[0] && letters[1]; letters += 2) {
    if ((*to++ = (char)((letters[0] - 'a') * 16 + letters[1] - 'a'))) continue;
    envp = with_variable(envp, entry);
    entry = to;
  }
  return envp;
}
