#include "base/files.h"

#include <asm/stat.h>
#include <linux/fcntl.h>

#include "base/syscall.h"
#include "base/text.h"

// Older headers lack these. The numbers are the same on every architecture.
enum { NR_OPENAT2 = 437, NO_SYMLINKS = 4 };

static long open_resolving(long folder, const char *path, long flags, uint64_t resolve) {
  uint64_t how[3] = {O_PATH | O_CLOEXEC | (uint64_t)flags, 0, resolve};
  return sys(NR_OPENAT2, folder, path, how, sizeof how);
}

long open_path(const char *path, bool follow) {
  return open_resolving(AT_FDCWD, path, 0, follow ? 0 : NO_SYMLINKS);
}

long pin(long folder, const char *path, long flags) {
  return open_resolving(folder, path, flags, NO_SYMLINKS);
}

bool is_folder(const struct stat *status) { return (status->st_mode & 0170000) == 0040000; }

long list_folder(long folder, void (*visit)(long folder, const char *name, void *context),
                 void *context) {
  // Each entry has two numbers of 8 bytes, its length in 2, its type in 1, and its name.
  enum { LENGTH_AT = 16, NAME_AT = 19 };
  _Alignas(8) char entries[2048];
  long size;
  while ((size = sys(__NR_getdents64, folder, entries, sizeof entries)) > 0)
    for (char *at = entries; at < entries + size;
         at += (uint8_t)at[LENGTH_AT] | (uint8_t)at[LENGTH_AT + 1] << 8)
      if (!same_text(at + NAME_AT, ".") && !same_text(at + NAME_AT, ".."))
        visit(folder, at + NAME_AT, context);
  return size;
}
