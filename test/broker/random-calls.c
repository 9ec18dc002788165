// Makes random calls on files in the working folder, and prints each with its outcome, and then the
// tree that is left. Usage: random-calls SEED COUNT
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ONE_OF(...) ((const long[]){__VA_ARGS__}[below(COUNT(((const long[]){__VA_ARGS__})))])

enum { NR_OPENAT2 = 437, NO_SYMLINKS = 4, BENEATH = 8, IN_ROOT = 16, PATH_SIZE = 512 };

static uint64_t state;
static char top[PATH_SIZE / 2];
static int folders[3] = {AT_FDCWD, AT_FDCWD, AT_FDCWD};

static unsigned below(size_t limit) {
  state = state * 6364136223846793005 + 1442695040888963407;
  return (unsigned)((state >> 33) % limit);
}

// "old" and "file" were there at the launch. No path leads above the top.
static char *random_path(char path[PATH_SIZE], int is_link_text) {
  static const char *const NAMES[] = {"a", "b", "c", "old", "file"};
  snprintf(path, PATH_SIZE, "%s", below(8) ? "" : top);
  for (long left = ONE_OF(1, 1, 1, 2, 2, 3); left--;) {
    strcat(path, NAMES[below(COUNT(NAMES))]);
    if (left) strcat(path, below(8) ? "/" : below(2) && !is_link_text ? "/../" : "/.//");
  }
  return below(16) ? path : strcat(path, "/");
}

static const char *shown(const char *path) {
  return strncmp(path, top, strlen(top)) ? path : path + strlen(top) - 1;
}

static long random_mode(void) { return ONE_OF(0777, 0777, 0777, 0755, 0700, 01777, 02775, 0555); }

static long use_file(long file) {
  struct stat status;
  if (file < 0) return file;
  fstat((int)file, &status);
  int flags = fcntl((int)file, F_GETFL) & (O_ACCMODE | O_APPEND | O_NONBLOCK | O_SYNC);
  printf(" %o %o %d", status.st_mode, flags, fcntl((int)file, F_GETFD));
  if (S_ISREG(status.st_mode)) printf(" %ld %zd", (long)status.st_size, write((int)file, "x", 1));
  return close((int)file);
}

static long open_any(int folder, const char *path) {
  uint64_t how[3] = {(uint64_t)ONE_OF(O_WRONLY, O_WRONLY, O_RDWR, O_RDONLY)};
  how[0] |= (uint64_t)ONE_OF(0, O_CREAT, O_CREAT, O_CREAT | O_EXCL, O_CREAT | O_TRUNC, O_TRUNC);
  how[0] |= (uint64_t)ONE_OF(0, 0, 0, O_APPEND, O_CLOEXEC, O_NOFOLLOW, O_DIRECTORY, O_SYNC);
  struct stat status;
  if (!below(4) || (!fstatat(folder, path, &status, 0) && S_ISFIFO(status.st_mode)))
    how[0] |= O_NONBLOCK;
  how[1] = how[0] & O_CREAT ? (uint64_t)ONE_OF(0666, 0666, 0777, 0444, 0200) : 0;
  how[2] = (uint64_t)ONE_OF(0, NO_SYMLINKS, BENEATH, IN_ROOT);
  int is_new_call = !below(4);
  if (is_new_call) how[0] |= O_NONBLOCK;
  printf(" open %lo %ld", (long)how[0], is_new_call ? (long)how[2] : -1);
  return use_file(is_new_call ? syscall(NR_OPENAT2, folder, path, how, sizeof how)
                              : openat(folder, path, (int)how[0], (int)how[1]));
}

static long name_unnamed_file(int folder, const char *path) {
  char link[64];
  int file = openat(folder, ".", O_TMPFILE | O_RDWR, 0666);
  if (file < 0) return -1;
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  long result = linkat(AT_FDCWD, link, folder, path, AT_SYMLINK_FOLLOW), error = errno;
  close(file);
  return errno = (int)error, result;
}

static long bind_to(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (*path == '/') return 0;
  strcpy(address.sun_path, path);
  int own = socket(AF_UNIX, SOCK_STREAM, 0);
  long result = bind(own, (struct sockaddr *)&address, sizeof address), error = errno;
  close(own);
  return errno = (int)error, result;
}

static long keep_folder(const char *path) {
  int folder = open(path, O_PATH | O_DIRECTORY), *kept = &folders[1 + below(2)];
  if (*kept >= 0) close(*kept);
  *kept = folder < 0 ? AT_FDCWD : folder;
  return 0;
}

static long call_any(int folder, const char *path) {
  char other[PATH_SIZE];
  int kind = (int)below(20), second = folders[ONE_OF(0, 0, 0, 1, 2)];
  random_path(other, kind == 0);
  printf(" #%d %s", kind, shown(other));
  switch (kind) {
    case 0: return symlinkat(other, folder, path);
    case 1: return mkdir(path, (mode_t)random_mode());
    case 2:
    case 3: return mkdirat(folder, path, (mode_t)random_mode());
    case 4: return mknodat(folder, path, (mode_t)ONE_OF(S_IFIFO, S_IFREG, S_IFSOCK) | 0666, 0);
    case 5: return unlink(path);
    case 6: return unlinkat(folder, path, (int)ONE_OF(0, 0, AT_REMOVEDIR));
    case 7: return rmdir(path);
    case 8: return rename(other, path);
    case 9: return syscall(SYS_renameat2, second, other, folder, path, ONE_OF(0, 1, 2, 3));
    case 10: return linkat(second, other, folder, path, (int)ONE_OF(0, AT_SYMLINK_FOLLOW));
    case 11: return truncate(path, ONE_OF(0, 5, 5000, -1));
    case 12: return name_unnamed_file(folder, path);
    case 13: return below(3) ? (umask((mode_t)ONE_OF(0, 022, 027, 077)), 0) : bind_to(path);
    case 14: return fchmodat(folder, path, (mode_t)ONE_OF(0777, 0755, 0755, 0700, 0500, 0), 0);
    case 15: return keep_folder(path);
    default: return open_any(folder, path);
  }
}

// It leaves each folder open, so that the test can remove it.
static void print_tree(const char *folder) {
  struct dirent **entries;
  for (int index = 0, count = scandir(folder, &entries, NULL, alphasort); index < count; index++) {
    char path[4096];
    struct stat status;
    snprintf(path, sizeof path, "%s/%s", folder, entries[index]->d_name);
    if (*entries[index]->d_name == '.' || lstat(path, &status)) continue;
    printf("%s %o %ld %ld\n", path, status.st_mode, (long)status.st_nlink,
           S_ISREG(status.st_mode) ? (long)status.st_size : 0);
    if (S_ISDIR(status.st_mode)) chmod(path, 0700), print_tree(path);
  }
}

int main(int count, char **words) {
  if (count != 3 || !getcwd(top, sizeof top - 1)) return 2;
  strcat(top, "/");
  state = strtoull(words[1], NULL, 10);
  for (long left = atol(words[2]); left--;) {
    char path[PATH_SIZE];
    long folder = ONE_OF(0, 0, 0, 1, 2);
    printf("%ld:%s", folder, shown(random_path(path, 0)));
    printf(" = %d\n", call_any(folders[folder], path) < 0 ? errno : 0);
  }
  print_tree(".");
  return 0;
}
