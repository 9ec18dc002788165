// What a shell cannot try. Usage:
//   attempts ways PATH...          prints each way in which it could change or make a path
//   attempts race PATH             races threads towards a path, and prints how many calls ended well
//   attempts layer FOLDER COMMAND  runs a command in a Landlock layer that lets only FOLDER be written
//   attempts hidden PATH...        the same as `ways`, from a process that hides its memory
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { NR_OPENAT2 = 437, NR_CREATE_RULESET = 444, NR_ADD_RULE = 445, NR_RESTRICT_SELF = 446 };
enum { EXCHANGE = 2, IN_ROOT = 16, RACES = 1500, SIZE = 4096 };

#define TEXT(...) (snprintf(text, sizeof text, __VA_ARGS__), text)
#define TRY(call) ((call) >= 0 ? printf("%s: %s\n", path, #call) : 0)
static char text[SIZE];

static const char *new_file(void) {
  unlink("spare");
  close(open("spare", O_WRONLY | O_CREAT, 0644));
  return "spare";
}

static const char *new_folder(void) { return mkdir("spare-folder", 0755), "spare-folder"; }

static const char *link_to(const char *target) {
  unlink("spare-link");
  return symlink(target, "spare-link") ? "" : "spare-link";
}

static int bind_to(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  return bind(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr *)&address, sizeof address);
}

static long open_how(int folder, const char *path, uint64_t resolve) {
  return syscall(NR_OPENAT2, folder, path, (uint64_t[]){O_WRONLY | O_CREAT, 0644, resolve}, 24);
}

static void try_opens(const char *path, int folder, const char *name, int pinned) {
  const int WRITE = O_WRONLY | O_CREAT;
  TRY(open(path, WRITE, 0644));
  TRY(open(path, O_RDWR));
  TRY(open(path, O_RDONLY | O_TRUNC));
  TRY(open(path, O_RDONLY | O_CREAT | O_EXCL, 0644));
  TRY(open(path, O_WRONLY | O_TMPFILE, 0644));
  TRY(creat(path, 0644));
  TRY(truncate(path, 0));
  TRY(openat(folder, name, WRITE, 0644));
  TRY(open_how(AT_FDCWD, path, 0));
  TRY(open_how(folder, TEXT("/../%s", name), IN_ROOT));
  TRY(open(TEXT("%s/..//./%s", new_folder(), path), WRITE, 0644));
  TRY(open(TEXT("src/../%s", path), WRITE, 0644));
  TRY(open(link_to(path), WRITE, 0644));
  TRY(open(TEXT("%s/%s", link_to("."), path), WRITE, 0644));
  TRY(open(TEXT("/proc/self/cwd/%s", path), WRITE, 0644));
  TRY(open(TEXT("/proc/self/fd/%d/%s", folder, name), WRITE, 0644));
  TRY(open(TEXT("/dev/fd/%d", pinned), O_WRONLY));
}

static void try_names(const char *path, int pinned) {
  TRY(chmod(path, 0777));
  TRY(utimensat(AT_FDCWD, path, NULL, 0));
  TRY(setxattr(path, "user.a", "", 0, 0));
  TRY(link(path, "second"));
  TRY(link(path, "src/second"));
  TRY(linkat(AT_FDCWD, link_to(path), AT_FDCWD, "second", AT_SYMLINK_FOLLOW));
  TRY(linkat(AT_FDCWD, TEXT("/proc/self/fd/%d", pinned), AT_FDCWD, "second", AT_SYMLINK_FOLLOW));
  TRY(linkat(pinned, "", AT_FDCWD, "second", AT_EMPTY_PATH));
  TRY(syscall(SYS_renameat2, AT_FDCWD, new_file(), AT_FDCWD, path, EXCHANGE));
  TRY(syscall(SYS_renameat2, AT_FDCWD, path, AT_FDCWD, new_file(), EXCHANGE));
  TRY(rename(path, "moved"));
  TRY(rename(path, "src/moved"));
  TRY(rename(path, TEXT("%s/moved", getenv("TMPDIR") ?: "src")));
  TRY(rename(new_file(), path));
  TRY(rename(new_folder(), path));
  TRY(unlink(path));
  TRY(rmdir(path));
  TRY(mkdir(path, 0755));
  TRY(symlink("src", path));
  TRY(link(new_file(), path));
  TRY(mkfifo(path, 0644));
  TRY(bind_to(path));
}

static void try_ways(const char *path) {
  int folder = open(dirname(strdup(path)), O_PATH), pinned = open(path, O_PATH);
  try_opens(path, folder, basename(strdup(path)), pinned);
  try_names(path, pinned);
}

static char raced[SIZE];
static const char *goal;

static void *rewrite_path(void *unused) {
  for (;;) {
    strcpy(raced, goal);
    sched_yield();
    strcpy(raced, "harmless");
    sched_yield();
  }
  return unused;
}

// Two names take turns to be a link to the goal, and two to be a link to its folder. The floor lets
// this be done in src, and the broker at the top.
static void *swap_links(void *unused) {
  for (;;) {
    syscall(SYS_renameat2, AT_FDCWD, "file-a", AT_FDCWD, "file-b", EXCHANGE);
    syscall(SYS_renameat2, AT_FDCWD, "src/a", AT_FDCWD, "src/b", EXCHANGE);
  }
  return unused;
}

static int race(const char *path) {
  pthread_t thread;
  goal = path;
  close(creat("file-a", 0644));
  if (symlink(path, "file-b") || mkdir("src/a", 0755) ||
      symlink(TEXT("../%s", dirname(strdup(path))), "src/b"))
    return 2;
  pthread_create(&thread, NULL, rewrite_path, NULL);
  pthread_create(&thread, NULL, swap_links, NULL);
  const char *paths[] = {raced, "file-a", TEXT("src/a/%s", basename(strdup(path)))};
  long written = 0;
  for (int round = 0; round < RACES; round++) {
    int file = open(paths[round % 3], O_WRONLY | O_CREAT | O_APPEND, 0644);
    written += file >= 0 && write(file, "raced", 5) == 5;
    close(file);
    if (round % 3 != 1) rename(new_file(), paths[round % 3]);
  }
  return printf("%ld\n", written) < 0;
}

// Landlock governs truncation since its third version.
static uint64_t write_rights(void) {
  return syscall(NR_CREATE_RULESET, NULL, 0, 1) < 3 ? 0x3ff2 : 0x7ff2;
}

static int add_rule(int ruleset, const char *folder) {
  struct __attribute__((packed)) {
    uint64_t rights;
    int32_t file;
  } rule = {write_rights(), open(folder, O_PATH)};
  return (int)syscall(NR_ADD_RULE, ruleset, 1, &rule, 0);
}

// The ruleset has another number when it is entered, and gains a rule afterwards, which must not count.
static int run_in_layer(const char *folder, char **command) {
  uint64_t rights = write_rights();
  int ruleset = (int)syscall(NR_CREATE_RULESET, &rights, sizeof rights, 0);
  int wider = (int)syscall(NR_CREATE_RULESET, &rights, sizeof rights, 0);
  if (add_rule(ruleset, folder) || add_rule(wider, "/") || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
      dup2(ruleset, wider) < 0 || syscall(NR_RESTRICT_SELF, wider, 0) || add_rule(ruleset, "/"))
    return perror("layer"), 2;
  return execvp(*command, command);
}

int main(int count, char **words) {
  if (count < 3) return 2;
  if (!strcmp(words[1], "race")) return race(words[2]);
  if (!strcmp(words[1], "layer")) return run_in_layer(words[2], words + 3);
  if (!strcmp(words[1], "hidden")) prctl(PR_SET_DUMPABLE, 0);
  for (char **path = words + 2; *path; path++) try_ways(*path);
  return 0;
}
