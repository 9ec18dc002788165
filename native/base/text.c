#include "base/text.h"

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

size_t list_length(char *const *list) {
  size_t length = 0;
  while (list[length]) length++;
  return length;
}

bool has_part(const char *text, const char *part) {
  while (*text && !after(text, part)) text++;
  return *text;
}

long try_join_parts(char *to, size_t size, const char *const *parts) {
  size_t length = 0;
  for (const char *const *part = parts; *part; part++) length += text_length(*part);
  if (length >= size) return -ENAMETOOLONG;
  for (; *parts; parts++)
    for (const char *at = *parts; *at; at++) *to++ = *at;
  *to = 0;
  return (long)length;
}

size_t join_parts(char *to, size_t size, const char *const *parts) {
  long length = try_join_parts(to, size, parts);
  if (length < 0) __builtin_trap();
  return (size_t)length;
}

const char *write_decimal(char room[static DECIMAL_SIZE], unsigned long number) {
  char *first = room + DECIMAL_SIZE - 1;
  *first = 0;
  do {
    *--first = (char)('0' + number % 10);
  } while (number /= 10);
  return first;
}

bool same_bytes(const char *a, const char *b, size_t size) {
  while (size && *a++ == *b++) size--;
  return !size;
}

size_t extend_parts(char *to, size_t size, const char *const *parts) {
  size_t length = text_length(to);
  return length + join_parts(to + length, length < size ? size - length : 0, parts);
}
