#include "supervisor/broker/interpreter.h"

#include <linux/elf.h>

#include "base/text.h"

// The kernel reads this much of a "#!" line. Linkers put PT_INTERP before all that is loaded.
enum { LINE_SIZE = 256, MOST_SEGMENTS = 32 };

static bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

static bool read_script_line(const char *line, char path[static PATH_SIZE]) {
  size_t length = 0;
  while (is_blank(*line)) line++;
  while (*line && *line != '\n' && !is_blank(*line)) path[length++] = *line++;
  path[length] = 0;
  return length;
}

static bool read_loader(long file, const Elf64_Ehdr *header, char path[static PATH_SIZE]) {
  if (header->e_ident[EI_CLASS] != ELFCLASS64 || header->e_phentsize != sizeof(Elf64_Phdr))
    return false;
  Elf64_Phdr segments[MOST_SEGMENTS];
  long size = sys(__NR_pread64, file, segments, sizeof segments, header->e_phoff);
  for (long index = 0; index < header->e_phnum && index < size / (long)sizeof *segments; index++) {
    uint64_t length = segments[index].p_filesz;
    if (segments[index].p_type != PT_INTERP) continue;
    return length > 1 && length <= PATH_SIZE &&
           sys(__NR_pread64, file, path, length, segments[index].p_offset) == (long)length &&
           !path[length - 1];
  }
  return false;
}

enum interpreter_kind find_interpreter(long file, char path[static PATH_SIZE]) {
  union {
    char line[LINE_SIZE + 1];
    Elf64_Ehdr header;
  } start = {{0}};
  sys(__NR_pread64, file, start.line, LINE_SIZE, 0);
  if (after(start.line, "#!") && read_script_line(start.line + 2, path)) return SCRIPT_INTERPRETER;
  if (after(start.line, ELFMAG) && read_loader(file, &start.header, path)) return ELF_LOADER;
  return NO_INTERPRETER_NAMED;
}
