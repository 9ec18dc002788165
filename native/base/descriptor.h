// Descriptors that close themselves, and the path by which one is opened again.
#pragma once
#include "base/syscall.h"
#include "base/text.h"

// Before a `long` variable, this closes it at the end of its block, unless it holds an error.
#define AUTO_CLOSE __attribute__((cleanup(close_if_open)))
static inline void close_if_open(const long *file) {
  if (*file >= 0) sys(__NR_close, *file);
}

// Its path in /proc, as a text that lasts to the end of the block.
#define DESCRIPTOR_PATH(file) write_descriptor_path((char[DESCRIPTOR_PATH_SIZE]){0}, (long)(file))
enum { DESCRIPTOR_PATH_SIZE = 40 };
static inline const char *write_descriptor_path(char path[static DESCRIPTOR_PATH_SIZE], long file) {
  join(path, DESCRIPTOR_PATH_SIZE, "/proc/self/fd/", DECIMAL(file));
  return path;
}
