#include "supervisor/files/grants.h"

#include <linux/fcntl.h>

#include "base/message.h"
#include "base/text.h"
#include "supervisor/files/pinned.h"

enum { RIGHT_TO_WRITE = 2, MOST_GRANTS = 1 << 18, BUCKETS = 1 << 10 };

// Landlock holds on to each of these inodes, so its number is not used again.
static struct grant {
  uint64_t inode;
  uint32_t major, minor;
  const char *path;
  const struct grant *next;
} grants[MOST_GRANTS];
static const struct grant *by_inode[BUCKETS];
static size_t grant_count;

void remember_grant(const char *path, const struct stat *status, uint64_t rights) {
  if (!(rights & RIGHT_TO_WRITE)) return;
  if (grant_count == MOST_GRANTS) die("too many writable paths, at", path, 0);
  uint32_t device = (uint32_t)status->st_dev;
  const struct grant **bucket = &by_inode[status->st_ino % BUCKETS];
  grants[grant_count] = (struct grant){status->st_ino, device >> 8 & 0xfff,
                                       (device & 0xff) | (device >> 12 & 0xfff00), path, *bucket};
  *bucket = &grants[grant_count++];
}

const char *granted_as(const struct statx *status) {
  for (const struct grant *grant = by_inode[status->stx_ino % BUCKETS]; grant; grant = grant->next)
    if (grant->inode == status->stx_ino && grant->major == status->stx_dev_major &&
        grant->minor == status->stx_dev_minor)
      return grant->path;
  return NULL;
}

static const char *folder_granted_as(const char *path) {
  struct statx status;
  long error = status_of(AT_FDCWD, path, &status);
  if (error != -EACCES) return error ? NULL : granted_as(&status);
  // After a change of user, the working folder may lie behind a closed one.
  for (const struct grant *grant = grants; grant < grants + grant_count; grant++)
    if (same_text(grant->path, path)) return grant->path;
  return NULL;
}

const char *find_granted_tree(char *name, const char **rest) {
  const char *tree = folder_granted_as("/");
  *rest = name;
  for (char *end = name + 1; !tree && *end; end++) {
    if (*end != '/') continue;
    *end = 0;
    tree = folder_granted_as(name);
    *end = '/';
    *rest = end;
  }
  return tree;
}
