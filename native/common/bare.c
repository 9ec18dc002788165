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

// The bytes of a character that steers a terminal, or 0: C0 and C1 controls, and UTF-8's marks of direction.
static size_t control_length(const unsigned char *at, bool follows_ascii) {
  if (at[0] < ' ' || at[0] == 0x7f || (follows_ascii && at[0] >= 0x80 && at[0] < 0xa0)) return 1;
  if ((at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) || (at[0] == 0xd8 && at[1] == 0x9c)) return 2;
  if (at[0] != 0xe2 || !at[1]) return 0;
  unsigned rest = (unsigned)at[1] << 8 | at[2];
  bool is_mark = (rest >= 0x808b && rest <= 0x808f) || (rest >= 0x80a8 && rest <= 0x80ae);
  return is_mark || (rest >= 0x81a0 && rest <= 0x81af) ? 3 : 0;
}

// Each such character becomes "?".
static char *append_plain(char *to, const char *text, size_t most) {
  while (*text && most--) {
    size_t length = control_length((const unsigned char *)text, (unsigned char)to[-1] < 0x80);
    *to++ = length ? '?' : *text;
    text += length ? length : 1;
  }
  return to;
}

void complain(const char *what, const char *subject, long error) {
  char line[2200];
  char *end = append_plain(append(line, "ppriv: "), what, 1024);
  if (subject) end = append_plain(append(end, " "), subject, 1024);
  if (error && error_text(error)) end = append(append(end, ": "), error_text(error));
  else if (error) end = append_number(append(end, ": unknown error "), 0ul - (unsigned long)error);
  *end++ = '\n';
  sys(__NR_write, 2, line, end - line);
}

_Noreturn void die(const char *what, const char *subject, long error) {
  complain(what, subject, error);
  leave(EXIT_REFUSED);
}
