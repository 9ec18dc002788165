#include "base/memory.h"

#include <linux/mman.h>

#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"

void *reserve(size_t size) {
  long memory =
      sys(__NR_mmap, 0, size + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
  if (memory < 0) die("cannot get memory", NULL, memory);
  return (void *)memory;
}

char *join_new_parts(const char *const *parts) {
  size_t size = 1;
  for (const char *const *part = parts; *part; part++) size += text_length(*part);
  char *text = reserve(size);
  join_parts(text, size, parts);
  return text;
}
