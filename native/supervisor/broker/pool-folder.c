#include "supervisor/broker/pool-folder.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "supervisor/files/pinned.h"

#define GITIGNORE ".gitignore"
enum { OWNER_ONLY = 0700, READABLE = 0644, MOST_TRIES = 8 };
enum { OPEN_FOLDER = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC };

static bool is_number(const char *text) {
  const char *end = text;
  while (*end >= '0' && *end <= '9') end++;
  return end > text && !*end;
}

// What someone else has put there stays, and the folder with it.
static void remove_own_entry(long folder, const char *name, void *context) {
  (void)context;
  if (is_number(name) || same_text(name, SWAP_NAME)) sys(__NR_unlinkat, folder, name, 0);
}

static void remove_folder(long parent, const char *name, long folder) {
  list_folder(folder, remove_own_entry, NULL);
  sys(__NR_unlinkat, folder, GITIGNORE, 0);
  sys(__NR_unlinkat, parent, name, AT_REMOVEDIR);
}

static bool is_locked_elsewhere(long folder) {
  return sys(__NR_flock, folder, LOCK_EX | LOCK_NB) == -EWOULDBLOCK;
}

static long hide_from_git(long folder) {
  AUTO_CLOSE long file =
      sys(__NR_openat, folder, GITIGNORE, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, READABLE);
  long size = file < 0 ? file : sys(__NR_write, file, "*\n", 2);
  return size < 0 ? size : 0;
}

// Until it is locked, another launch can take it for a stale one. That gives -ENOENT.
static long try_to_make(struct pool_folder *folder) {
  uint32_t random = 0;
  sys(__NR_getrandom, &random, sizeof random);
  JOIN(folder->name, POOL_FOLDER_STEM, DECIMAL(random));
  long error = sys(__NR_mkdirat, folder->parent, folder->name, OWNER_ONLY);
  if (error) return error;
  folder->file = sys(__NR_openat, folder->parent, folder->name, OPEN_FOLDER);
  error = folder->file < 0                    ? folder->file
          : is_locked_elsewhere(folder->file) ? -ENOENT
                                              : hide_from_git(folder->file);
  if (!error) return 0;
  remove_folder(folder->parent, folder->name, folder->file);
  sys(__NR_close, folder->file);
  folder->file = -1;
  return error;
}

long make_pool_folder(struct pool_folder *folder, long parent) {
  *folder = (struct pool_folder){.file = -1, .parent = parent};
  long mask = sys(__NR_umask, 0), error = -ENOENT;
  for (int tries = 0; tries < MOST_TRIES && (error == -ENOENT || error == -EEXIST); tries++)
    error = try_to_make(folder);
  sys(__NR_umask, mask);
  if (error) sys(__NR_close, parent);
  return error;
}

void remove_pool_folder(struct pool_folder *folder) {
  if (folder->file < 0) return;
  remove_folder(folder->parent, folder->name, folder->file);
  sys(__NR_close, folder->file);
  sys(__NR_close, folder->parent);
  folder->file = -1;
}

static void remove_if_stale(long parent, const char *name, void *context) {
  (void)context;
  const char *number = after(name, POOL_FOLDER_STEM);
  if (!number || !is_number(number)) return;
  AUTO_CLOSE long folder = sys(__NR_openat, parent, name, OPEN_FOLDER);
  if (folder >= 0 && !sys(__NR_flock, folder, LOCK_EX | LOCK_NB))
    remove_folder(parent, name, folder);
}

void remove_stale_pool_folders(long parent) {
  AUTO_CLOSE long listed = sys(__NR_openat, parent, ".", OPEN_FOLDER);
  if (listed >= 0) list_folder(listed, remove_if_stale, NULL);
}

// What follows the name of a pool's folder in the path, or NULL.
static const char *below_pool_folder(const char *path) {
  for (; *path; path++) {
    const char *rest = *path == '/' ? after(path + 1, POOL_FOLDER_STEM) : NULL;
    if (!rest) continue;
    while (*rest >= '0' && *rest <= '9') rest++;
    if (!*rest || *rest == '/') return rest;
  }
  return NULL;
}

bool is_in_pool_folder(const char *path) { return below_pool_folder(path); }

bool is_readable_in_pool_folder(const char *path) {
  const char *rest = below_pool_folder(path);
  return rest && (same_text(rest, "/" GITIGNORE) || same_text(rest, "/" SWAP_NAME));
}
