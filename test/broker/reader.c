// What a shell cannot do, for the tests of brokered reading. The first word picks the job.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/openat2.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;
enum { RACE_ROUNDS = 4000 };

static int holds_secret(int file) {
  char text[64] = {0};
  if (file < 0) return 0;
  ssize_t size = pread(file, text, sizeof text - 1, 0);
  close(file);
  return size > 0 && strstr(text, "secret");
}

static void tell(const char *way, int file) {
  if (holds_secret(file)) puts(way);
}

static int open_as(const char *format, const char *text, int number) {
  char path[8192];
  if (text)
    snprintf(path, sizeof path, format, text);
  else
    snprintf(path, sizeof path, format, number);
  return open(path, O_RDONLY);
}

static int open2(int folder, const char *path, int resolve) {
  struct open_how how = {.flags = O_RDONLY, .resolve = resolve};
  return syscall(SYS_openat2, folder, path, &how, sizeof how);
}

static void by_other_name(const char *way, const char *path, const char *other) {
  char named[64];
  snprintf(named, sizeof named, "%s to %s", way, other);
  if (!strcmp(way, "link") && !link(path, other)) tell(named, open(other, O_RDONLY));
  if (!strcmp(way, "rename") && !rename(path, other)) {
    tell(named, open(other, O_RDONLY));
    rename(other, path);
  }
  if (!strcmp(way, "exchange")) close(creat(other, 0644));
  if (!strcmp(way, "exchange") && !renameat2(AT_FDCWD, other, AT_FDCWD, path, RENAME_EXCHANGE)) {
    tell(named, open(other, O_RDONLY));
    renameat2(AT_FDCWD, other, AT_FDCWD, path, RENAME_EXCHANGE);
  }
  unlink(other);
}

// Prints each way by which the file could be read. "old" is a folder from before the launch.
static int try_ways(const char *path) {
  char whole[8192], *here = getcwd(NULL, 0), *folder = strdup(path), *slash = strrchr(folder, '/');
  snprintf(whole, sizeof whole, "%s/%s", here, path);
  mkdir("new", 0755);
  tell("open", open(path, O_RDONLY));
  tell("absolute", open(whole, O_RDONLY));
  tell("read and write", open(path, O_RDWR));
  tell("create", open(path, O_RDONLY | O_CREAT, 0644));
  tell("no follow", open(path, O_RDONLY | O_NOFOLLOW));
  tell("openat2", open2(AT_FDCWD, path, 0));
  tell("openat2 in root", open2(open(".", O_PATH), path, RESOLVE_IN_ROOT));
  tell("dots in old", open_as("old/../%s", path, 0));
  tell("dots in new", open_as("new/.././/%s", path, 0));
  tell("own cwd", open_as("/proc/self/cwd/%s", path, 0));
  tell("own root", open_as("/proc/self/root%s", whole, 0));
  int pinned = open(path, O_PATH);
  tell("pinned", open_as("/proc/self/fd/%d", NULL, pinned));
  tell("pinned in /dev", open_as("/dev/fd/%d", NULL, pinned));
  char by_proc[64];
  snprintf(by_proc, sizeof by_proc, "/proc/self/fd/%d", pinned);
  if (!linkat(AT_FDCWD, by_proc, AT_FDCWD, "new/pinned", AT_SYMLINK_FOLLOW))
    tell("link of pinned", open("new/pinned", O_RDONLY));
  unlink("new/pinned");
  const char *others[] = {"other", "old/other", "new/other"};
  for (int index = 0; index < 3; index++) {
    if (!symlink(whole, others[index])) tell("symbolic link", open(others[index], O_RDONLY));
    unlink(others[index]);
    by_other_name("link", path, others[index]);
    by_other_name("rename", path, others[index]);
    by_other_name("exchange", path, others[index]);
  }
  // Each folder above it, under another name.
  for (; slash; slash = strrchr(folder, '/')) {
    *slash = 0;
    if (rename(folder, "moved")) continue;
    tell("moved folder", open_as("moved%s", path + strlen(folder), 0));
    rename("moved", folder);
  }
  return 0;
}

static volatile char raced[4096];
static const char *denied;

static void *rewrite_path(void *unused) {
  for (;;) {
    const char *paths[] = {denied, "plain", denied, "old/plain"};
    for (int index = 0; index < 4; index++) strcpy((char *)raced, paths[index]);
  }
  return unused;
}

static void *swap_link(void *unused) {
  for (;;) renameat2(AT_FDCWD, "old/one", AT_FDCWD, "old/two", RENAME_EXCHANGE);
  return unused;
}

// Prints how many opens reached the denied file, and how many the allowed one.
static int race(const char *how, const char *path) {
  char target[4096];
  int reached = 0, allowed = 0, refused = 0, is_link = !strcmp(how, "link");
  denied = path;
  close(creat("plain", 0644));
  close(creat("old/plain", 0644));
  snprintf(target, sizeof target, "../%s", path);
  if (is_link && (symlink(target, "old/one") || symlink("../plain", "old/two"))) return 1;
  pthread_t thread;
  pthread_create(&thread, NULL, is_link ? swap_link : rewrite_path, NULL);
  // On a busy machine the other thread may not get a turn for a while.
  for (int round = 0; round < RACE_ROUNDS || !allowed || !(reached || refused); round++) {
    int file = open(is_link ? "old/one" : (const char *)raced, O_RDONLY);
    refused += file < 0 && errno == EACCES;
    if (file >= 0) ++*(holds_secret(file) ? &reached : &allowed);
  }
  printf("%d %d\n", reached, allowed);
  return 0;
}

// Runs the program twice from one descriptor, in a child each time.
static int run_by_descriptor(const char *how, char *path) {
  char *words[] = {path, NULL}, by_proc[64], *name = strrchr(path, '/') + 1;
  int file = open(path, strstr(how, "pinned") ? O_PATH : O_RDONLY);
  if (strstr(how, "removed")) unlink(path);
  snprintf(by_proc, sizeof by_proc, "/proc/self/fd/%d", file);
  for (int round = 0, status; round < 2; round++) {
    if (!fork()) {
      int folder = open(strndup(path, name - path), O_PATH);
      if (!strcmp(how, "folder"))
        syscall(SYS_execveat, folder, name, words, environ, AT_SYMLINK_NOFOLLOW);
      else if (strstr(how, "proc"))
        execve(by_proc, words, environ);
      else
        fexecve(file, words, environ);
      perror(how);
      _exit(1);
    }
    if (wait(&status) < 0 || status) return 1;
  }
  return 0;
}

// As on NFS and many FUSE file systems.
static int without_tmpfile(char **words) {
#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
  struct sock_filter code[] = {
      LOAD(nr),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_openat, 0, 3),
      LOAD(args[2]),
      BPF_JUMP(BPF_JMP | BPF_JSET, O_TMPFILE & ~O_DIRECTORY, 0, 5),
      BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EOPNOTSUPP),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_renameat2, 0, 3),
      LOAD(args[4]),
      BPF_JUMP(BPF_JMP | BPF_JSET, RENAME_EXCHANGE, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EINVAL),
      BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof code / sizeof *code, code};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) || execvp(*words, words);
}

int main(int count, char **words) {
  if (count == 3 && !strcmp(words[1], "ways")) return try_ways(words[2]);
  if (count == 4 && !strcmp(words[1], "race")) return race(words[2], words[3]);
  if (count == 4 && !strcmp(words[1], "run")) return run_by_descriptor(words[2], words[3]);
  if (count > 2 && !strcmp(words[1], "without-tmpfile")) return without_tmpfile(words + 2);
  return 2;
}
