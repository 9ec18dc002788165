// Opens whose result a shell cannot show. Usage:
//   opens full PATH       truncates a file with no descriptor free, and prints the error
//   opens unnamed PATH    prints what O_TMPFILE gives there, without and with O_NOFOLLOW
//   opens pinned PATH     prints what fchmod and its kin give for O_PATH, and for an open file
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static void show(int result) { printf("%s ", result < 0 ? strerrorname_np(errno) : "ok"); }

static void truncate_when_full(const char *path) {
  setrlimit(RLIMIT_NOFILE, &(struct rlimit){16, 16});
  while (dup(1) >= 0) continue;
  show(open(path, O_WRONLY | O_TRUNC));
  struct stat status;
  printf("%ld ", stat(path, &status) ? -1 : status.st_size);
  close(7);
  show(open(path, O_WRONLY | O_TRUNC));
  printf("%ld", stat(path, &status) ? -1 : status.st_size);
}

static void change_by_descriptor(int file) {
  show(fchmod(file, 0600));
  show(fchown(file, -1, -1));
  show(futimens(file, NULL));
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  if (!strcmp(argv[1], "full")) truncate_when_full(argv[2]);
  if (!strcmp(argv[1], "unnamed")) {
    show(open(argv[2], O_WRONLY | O_TMPFILE, 0600));
    show(open(argv[2], O_WRONLY | O_TMPFILE | O_NOFOLLOW, 0600));
  }
  if (!strcmp(argv[1], "pinned")) {
    change_by_descriptor(open(argv[2], O_PATH));
    change_by_descriptor(open(argv[2], O_RDONLY));
  }
  return puts("") < 0;
}
