#include "plan/exec.h"

#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "plan/step.h"

// The kernel reads this much of a "#!" line.
enum { LINE_SIZE = 256, X_OK_MODE = 1 };

static bool contains(const char *text, char wanted) {
  while (*text && *text != wanted) text++;
  return *text;
}

static bool is_env(const char *program) {
  return same_text(program, "/usr/bin/env") || same_text(program, "/bin/env");
}

// Splits the first line of a script into words, in place. Returns 0 if it is no script.
static size_t read_script_words(const char *file, char *line, char **words) {
  long script = sys(__NR_openat, AT_FDCWD, file, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (script < 0) return 0;
  sys(__NR_pread64, script, line, LINE_SIZE - 1, 0);
  sys(__NR_close, script);
  if (!after(line, "#!")) return 0;
  size_t count = 0;
  line[1] = 0;
  for (char *at = line + 2; *at; at++) {
    bool ends_line = *at == '\n';
    if (ends_line || *at == ' ' || *at == '\t')
      *at = 0;
    else if (!at[-1])
      words[count++] = at;
    if (ends_line) break;
  }
  return count;
}

// "#!/usr/bin/env X" would need a second exec, so this does env's part. Returns X's arguments, or
// NULL.
static char **skip_env(const char *file, char **argv) {
  char *line = reserve(LINE_SIZE);
  char **words = reserve((LINE_SIZE + list_length(argv)) * sizeof *words);
  size_t count = read_script_words(file, line, words);
  if (count < 2 || !is_env(words[0]) || sys(__NR_faccessat, AT_FDCWD, file, X_OK_MODE)) return NULL;
  size_t first = count > 2 && same_text(words[1], "-S") ? 2 : 1;
  if (words[first][0] == '-' || contains(words[first], '=')) return NULL;
  for (size_t index = first; index < count; index++)
    for (const char *special = "\"'\\$"; *special; special++)
      if (contains(words[index], *special)) return NULL;
  words[count++] = (char *)file;
  while (*++argv) words[count++] = *argv;
  return words + first;
}

static long exec_once(const char *file, char **argv, char **envp, const struct run *run) {
  const uint32_t *half = run->secret;
  return sys(__NR_execve, file, argv, envp, half[0] | (uint64_t)half[1] << 32,
             half[2] | (uint64_t)half[3] << 32, half[4] | (uint64_t)half[5] << 32);
}

long exec_file(const char *file, char **argv, char **envp, const struct run *run) {
  static int depth;
  char **script = run->has_secret && depth < 4 ? skip_env(file, argv) : NULL;
  if (!script) return exec_once(file, argv, envp, run);
  depth++;
  long error = exec_search(NULL, script, envp, run);
  depth--;
  return error;
}

// A NUL in the first line marks a binary, such as one for another machine.
static bool is_text(const char *file) {
  char start[80];
  long opened = sys(__NR_openat, AT_FDCWD, file, O_RDONLY | O_CLOEXEC);
  long size = sys(__NR_read, opened, start, sizeof start);
  sys(__NR_close, opened);
  for (long index = 0; index < size && start[index] != '\n'; index++)
    if (!start[index]) return false;
  return size >= 0;
}

// Text without a "#!" line is a shell script.
static long exec_as_shell_would(const char *file, char **argv, char **envp, const struct run *run) {
  long error = exec_file(file, argv, envp, run);
  if (error == -ENOENT && !sys(__NR_faccessat, AT_FDCWD, file, X_OK_MODE)) return NO_INTERPRETER;
  if (error != -ENOEXEC || !is_text(file)) return error;
  char **shell = reserve((list_length(argv) + 2) * sizeof *shell), **to = shell;
  *to++ = "/bin/sh";
  *to++ = (char *)file;
  while (*++argv) *to++ = *argv;
  return exec_once(shell[0], shell, envp, run);
}

long exec_search(const char *folders, char **argv, char **envp, const struct run *run) {
  if (contains(argv[0], '/')) return exec_as_shell_would(argv[0], argv, envp, run);
  for (char **entry = envp; !folders && *entry; entry++) folders = after(*entry, "PATH=");
  if (!folders) folders = DEFAULT_PATH;
  size_t size = text_length(folders) + text_length(argv[0]) + 2;
  char *file = reserve(size);
  long outcome = -ENOENT;
  while (argv[0][0]) {
    char *end = file;
    while (*folders && *folders != ':') *end++ = *folders++;
    join(end, size - (size_t)(end - file), end > file ? "/" : "", argv[0]);
    // A folder that may not be searched is passed over in silence, as a shell does.
    char status[256];
    if (!sys(__NR_newfstatat, AT_FDCWD, file, status)) {
      outcome = exec_as_shell_would(file, argv, envp, run);
      if (outcome != -EACCES && outcome != NO_INTERPRETER) break;
    }
    if (!*folders++) break;
  }
  return outcome;
}
