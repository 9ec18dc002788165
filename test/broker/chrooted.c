// chrooted FOLDER PATH...: makes FOLDER its root, and creates each path by openat2 with a resolve flag.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

enum { NR_OPENAT2 = 437, NO_MAGIC_LINKS = 2 };

int main(int count, char **words) {
  if (count < 3 || chroot(words[1]) || chdir("/")) return perror("chroot"), 2;
  uint64_t how[] = {O_WRONLY | O_CREAT, 0644, NO_MAGIC_LINKS};
  for (char **path = words + 2; *path; path++) syscall(NR_OPENAT2, AT_FDCWD, *path, how, sizeof how);
  return 0;
}
