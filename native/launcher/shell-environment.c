#include "launcher/shell-environment.h"

#include <linux/auxvec.h>
#include <linux/fcntl.h>

#include "base/environment.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"

enum { MOST_BYTES = 8 << 20, LONGEST_VARIABLE = 131000 };

static long open_in_proc(const char *pid, const char *name) {
  return sys(__NR_openat, AT_FDCWD, join_new("/proc/", pid, name), O_RDONLY);
}

// A shell makes the effective ids the real ones, which turns a root that had stepped down back into
// root. Its option against that, -p, is one that some shells refuse. This writes "UID,GID," if it
// has happened.
static size_t write_lost_ids(char *to, size_t size, const char *shell_pid) {
  unsigned long pair[64][2] = {{0}}, start[AT_EGID + 1] = {0};
  if (sys(__NR_read, open_in_proc(shell_pid, "/auxv"), pair, sizeof pair) <= 0) return 0;
  for (int index = 0; index < 64; index++)
    if (pair[index][0] <= AT_EGID) start[pair[index][0]] = pair[index][1];
  if ((long)start[AT_EUID] == sys(__NR_geteuid) && (long)start[AT_EGID] == sys(__NR_getegid))
    return 0;
  return join(to, size, DECIMAL(start[AT_EUID]), ",", DECIMAL(start[AT_EGID]), ",");
}

static const char *restore_ids(const char *at) {
  unsigned long id[2] = {0};
  if (*at < '0' || *at > '9') return at;
  for (int index = 0; index < 2 && *at; index++, at += *at == ',')
    while (*at >= '0' && *at <= '9') id[index] = id[index] * 10 + (unsigned long)(*at++ - '0');
  long error = sys(__NR_setresgid, -1, id[1], id[1]);
  if (error || (error = sys(__NR_setresuid, -1, id[0], id[0])))
    die("cannot keep the effective ids", NULL, error);
  return at;
}

static char **read_environment(const char *pid) {
  char *text = reserve(MOST_BYTES);
  long file = open_in_proc(pid, "/environ"), size = 0, got = file;
  while (file >= 0 && (got = sys(__NR_read, file, text + size, MOST_BYTES - size)) > 0) size += got;
  if (got < 0) return NULL;
  char **list = reserve(((size_t)size + 1) * sizeof *list), **to = list;
  for (char *at = text; at < text + size; at += text_length(at) + 1) *to++ = at;
  return list;
}

static char *find_entry(char **list, const char *name) {
  while (*list && !same_name(name, *list)) list++;
  return *list;
}

static bool is_unchanged(char **shell_envp, const char *entry) {
  const char *now = find_entry(shell_envp, entry);
  // Bash gives the first two another value in each child, and the third is about to hold the
  // recipe.
  return now && same_text(now, entry) && !same_name("_", entry) && !same_name("SHLVL", entry) &&
         !same_name("PPRIV_ENVIRON", entry);
}

// After the lost ids and a "+", the recipe has each entry in order, and a "=" after each: its name
// alone if the shell left it as it was, and otherwise a ":" and all of it, in two letters from "a"
// to "p" a byte.
_Noreturn void print_environment_recipe(const char *shell_pid, char **envp) {
  char **original = read_environment(shell_pid);
  char *recipe = reserve(3 * MOST_BYTES),
       *entries = recipe + write_lost_ids(recipe, MOST_BYTES, shell_pid);
  char *to = entries;
  if (original) *to++ = '+';
  for (; original && *original; original++, *to++ = '=') {
    const unsigned char *at = (unsigned char *)*original;
    if (*at != ':' && is_unchanged(envp, *original)) {
      while (*at && *at != '=') *to++ = (char)*at++;
      continue;
    }
    for (*to++ = ':'; *at; at++) *to++ = (char)('a' + *at / 16), *to++ = (char)('a' + *at % 16);
  }
  // The kernel takes no longer variable, so the shell's version must do.
  sys(__NR_write, 1, recipe, (to - recipe < LONGEST_VARIABLE ? to : entries) - recipe);
  leave(0);
}

char **restore_environment(char **envp) {
  const char *at = variable(envp, "PPRIV_ENVIRON=");
  if (at) at = after(restore_ids(at), "+");
  if (!at) return with_variable(envp, "PPRIV_ENVIRON");
  char **list = reserve((text_length(at) + 1) * sizeof *list), **entry = list,
       *to = reserve(text_length(at));
  while (*at) {
    if (*at == ':') {
      for (*entry++ = to, at++; *at && *at != '=' && at[1]; at += 2)
        *to++ = (char)((at[0] - 'a') * 16 + at[1] - 'a');
      to++;
    } else if ((*entry = find_entry(envp, at)))
      entry++;
    while (*at && *at++ != '=') continue;
  }
  return list;
}
