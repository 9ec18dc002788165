#include "bare.h"

#include <linux/mman.h>

size_t text_length(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

const char *after(const char *text, const char *start) {
  while (*start)
    if (*text++ != *start++) return NULL;
  return text;
}

bool same_text(const char *a, const char *b) {
  const char *rest = after(a, b);
  return rest && !*rest;
}

char *append(char *to, const char *text) {
  while ((*to = *text++)) to++;
  return to;
}

char *append_number(char *to, unsigned long number) {
  if (number >= 10) to = append_number(to, number / 10);
  return append(to, (char[]){(char)('0' + number % 10), 0});
}

size_t list_length(char *const *list) {
  size_t length = 0;
  while (list[length]) length++;
  return length;
}

void *reserve(size_t size) {
  long memory = sys(__NR_mmap, 0, size + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
  if (memory < 0) die("cannot get memory", NULL, memory);
  return (void *)memory;
}

_Noreturn void leave(int status) {
  sys(__NR_exit_group, status);
  __builtin_trap();
}

static const char *error_text(long error) {
  switch (-error) {
    case EPERM: return "Operation not permitted";
    case ENOENT: return "No such file or directory";
    case E2BIG: return "Limit reached";
    case ENOEXEC: return "Exec format error";
    case EAGAIN: return "Resource temporarily unavailable";
    case ENOMEM: return "Cannot allocate memory";
    case EACCES: return "Permission denied";
    case ENOTDIR: return "Not a directory";
    case EINVAL: return "Invalid argument";
    case EMFILE: return "Too many open files";
    case ETXTBSY: return "Text file busy";
    case ENAMETOOLONG: return "File name too long";
    case ENOSYS: return "Function not implemented";
    case ELOOP: return "Symbolic link in the way";
    case EPROTO: return "The kernel shows something else";
    default: return NULL;
  }
}

// Control characters become "?", those of UTF-8 (C2 80 to C2 9F) too, so that no name steers a terminal.
static char *append_plain(char *to, const char *text, size_t most) {
  unsigned char last = 0;
  for (; *text && most--; text++) {
    unsigned char byte = (unsigned char)*text;
    bool is_c1 = byte >= 0x80 && byte < 0xa0 && (last == 0xc2 || last < 0x80);
    *to++ = byte < ' ' || byte == 0x7f || is_c1 ? '?' : *text;
    last = byte;
  }
  return to;
}

void complain(const char *what, const char *subject, long error) {
  char line[2200];
  char *end = append_plain(append(line, "ppriv: "), what, 1024);
  if (subject) end = append_plain(append(end, " "), subject, 1024);
  if (error && error_text(error)) end = append(append(end, ": "), error_text(error));
  else if (error) end = append_number(append(end, ": error "), 0ul - (unsigned long)error);
  *end++ = '\n';
  sys(__NR_write, 2, line, end - line);
}

_Noreturn void die(const char *what, const char *subject, long error) {
  complain(what, subject, error);
  leave(EXIT_REFUSED);
}
