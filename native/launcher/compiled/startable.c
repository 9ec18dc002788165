#include "launcher/compiled/startable.h"

#include <asm/stat.h>
#include <linux/elf.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/environment.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "launcher/compiled/fact.h"
#include "launcher/compiled/file-facts.h"
#include "supervisor/matcher.h"

enum { MOST_INTERPRETERS = 8, LINE_SIZE = 256, MOST_SEGMENTS = 64, MAY_EXECUTE = 1 };

struct rules {
  struct table grants;
  const char *search_path;
};

static bool is_file(const char *path) {
  struct stat status = {0};
  return !sys(__NR_newfstatat, AT_FDCWD, path, &status) &&
         (status.st_mode & TYPE_BITS) == REGULAR_TYPE;
}

// Each of these two leaves the file's real path in `real`.
static bool may_read(struct rules rules, const char *path, char *real) {
  return real_path(path, real) >= 0 && decide_path(rules.grants, ACCESS_READ, real).is_allowed;
}

static bool may_run(struct rules rules, const char *path, char *real) {
  return may_read(rules, path, real) && decide_path(rules.grants, ACCESS_EXECUTE, real).is_allowed;
}

static bool loader_starts(struct rules rules, const char *loader) {
  char real[PATH_MAX + 16], libc[PATH_MAX];
  if (!is_file(loader)) return true;
  if (!may_run(rules, loader, real)) return false;
  char *name = real + text_length(real);
  while (name > real && name[-1] != '/') name--;
  join(name, sizeof real - (size_t)(name - real), "libc.so.6");
  return !is_file(real) || may_read(rules, real, libc);
}

static bool elf_starts(struct rules rules, long file, const Elf64_Ehdr *head) {
  Elf64_Phdr segments[MOST_SEGMENTS];
  if (head->e_phentsize != sizeof *segments || head->e_phnum > MOST_SEGMENTS) return false;
  long size = sys(__NR_pread64, file, segments, head->e_phnum * sizeof *segments, head->e_phoff);
  for (long index = 0; index < size / (long)sizeof *segments; index++) {
    if (segments[index].p_type != PT_INTERP) continue;
    char loader[LINE_SIZE + 1] = {0};
    if (segments[index].p_filesz > LINE_SIZE) return false;
    sys(__NR_pread64, file, loader, segments[index].p_filesz, segments[index].p_offset);
    return loader_starts(rules, loader);
  }
  return true;
}

// Ends the next word of a line in place, and returns it.
static char *take_word(char **line) {
  while (**line == ' ' || **line == '\t') ++*line;
  char *word = *line;
  while (**line && **line != ' ' && **line != '\t') ++*line;
  if (**line) *(*line)++ = 0;
  return word;
}

static bool has(const char *text, char wanted) {
  while (*text && *text != wanted) text++;
  return *text;
}

static bool starts(struct rules rules, const char *name, const char *folders, int depth);

static bool script_starts(struct rules rules, char *line, int depth) {
  for (char *at = line; *at; at++)
    if (*at == '\n') at[0] = at[1] = 0;
  if (has(line, '\r')) return false;
  char *interpreter = take_word(&line), *program = take_word(&line);
  size_t length = text_length(interpreter);
  if (!starts(rules, interpreter, "", depth)) return false;
  if (length < 4 || !same_text(interpreter + length - 4, "/env")) return true;
  while (*program == '-' || has(program, '=')) program = take_word(&line);
  return starts(rules, program, rules.search_path, depth);
}

static bool file_starts(struct rules rules, const char *path, int depth) {
  char real[PATH_MAX];
  if (!may_run(rules, path, real)) return false;
  _Alignas(8) char head[LINE_SIZE + 2] = {0};
  long file = sys(__NR_openat, AT_FDCWD, real, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) return true;
  sys(__NR_pread64, file, head, LINE_SIZE, 0);
  bool is_whole = !after(head, ELFMAG) || elf_starts(rules, file, (Elf64_Ehdr *)head);
  sys(__NR_close, file);
  return after(head, "#!") ? script_starts(rules, head + 2, depth + 1) : is_whole;
}

static bool starts(struct rules rules, const char *name, const char *folders, int depth) {
  if (depth == MOST_INTERPRETERS) return true;
  if (has(name, '/')) return !is_file(name) || file_starts(rules, name, depth);
  size_t size = text_length(folders) + text_length(name) + 3;
  char *path = reserve(size);
  do {
    char *end = path;
    while (*folders && *folders != ':') *end++ = *folders++;
    join(end, size - (size_t)(end - path), end > path ? "/" : "./", name);
    if (is_file(path) && !sys(__NR_faccessat, AT_FDCWD, path, MAY_EXECUTE))
      return file_starts(rules, path, depth);
  } while (*folders++);
  return true;
}

bool is_startable(struct step *fact, const char *command, char **envp) {
  const char *given = variable(envp, "PATH=");
  struct table grants = {detail_of(fact).start, detail_of(fact).size};
  if (!entries_are_sound(grants)) return false;
  struct rules rules = {grants, given ? given : "/bin:/usr/bin"};
  return starts(rules, command, rules.search_path, 0);
}
