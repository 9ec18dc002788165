// changer WAY FILE [OTHER]: changes a file in a way for which the shell has no command.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { ROUNDS = 1500 };
static const char *shared;
static char path[64] = "node_modules/a";

// Keeps putting the shared file at names that are being written, and rewrites the path.
static void *swap(void *unused) {
  for (;;) {
    link(shared, "node_modules/b");
    rename("node_modules/b", "node_modules/a");
    link(shared, "src/a");
    rename("node_modules/a", "src/a");
    strcpy(path, path[0] == 'n' ? "src/a" : "node_modules/a");
  }
  return unused;
}

static int race(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, swap, NULL);
  for (int round = 0; round < ROUNDS; round++) {
    int file = open(path, O_WRONLY | O_APPEND);
    if (file >= 0 && write(file, "x", 1) >= 0) close(file);
    chmod(path, 0777);
    usleep(20);
  }
  return 0;
}

int main(int argc, char **argv) {
  const char *way = argv[1], *file = shared = argv[2];
  char names[256] = "";
  if (!strcmp(way, "truncate")) return !!truncate(file, 3);
  if (!strcmp(way, "fchmod")) return !!fchmod(open(file, O_RDONLY), 0700);
  if (!strcmp(way, "mark")) return !!setxattr(file, "user.mark", "1", 1, 0);
  if (!strcmp(way, "list")) return listxattr(file, names, sizeof names - 1), printf("%s", names) < 0;
  if (argc > 3) return !!renameat2(AT_FDCWD, file, AT_FDCWD, argv[3], RENAME_EXCHANGE);
  return race();
}
