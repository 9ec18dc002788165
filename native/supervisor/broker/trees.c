#include "supervisor/broker/trees.h"

#include <linux/fcntl.h>

#include "base/files.h"
#include "base/memory.h"
#include "base/text.h"
#include "generated/broker.h"
#include "supervisor/descriptors.h"
#include "supervisor/files/grants.h"
#include "supervisor/files/pinned.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/tables.h"

// The file stays open if there is room, so that its inode's number is not used again.
static struct known {
  char role;
  const char *path;
  long file;
  bool exists;
  uint64_t inode, mount;
  uint32_t major, minor;
} * known, *known_end;

const char *below(const char *name, const char *folder) {
  if (same_text(folder, "/")) return same_text(name, "/") ? "" : name;
  const char *rest = after(name, folder);
  return rest && (!*rest || *rest == '/') ? rest : NULL;
}

static void add_known(char role, const char *path) {
  struct statx status = {0};
  long file = pin(AT_FDCWD, path, O_NOFOLLOW);
  bool exists = file >= 0 && !status_of(file, "", &status);
  if (file >= 0 && !may_keep(2 * file)) sys(__NR_close, file), file = -1;
  *known_end++ = (struct known){role,
                                path,
                                file,
                                exists,
                                status.stx_ino,
                                status.stx_mnt_id,
                                status.stx_dev_major,
                                status.stx_dev_minor};
}

long start_trees(void) {
  struct table table = find_table(TABLE_BROKER_PATHS);
  // Each row has at least a letter, a slash and a NUL.
  known = known_end = reserve((table.size / 3 + 2) * sizeof *known);
  for (size_t at = 0; at < table.size; at += text_length(table.bytes + at) + 1) {
    if (!table.bytes[at] || table.bytes[at + 1] != '/') return -EINVAL;
    add_known(table.bytes[at], table.bytes + at + 1);
  }
  if (tmp_folder) add_known(ROLE_WHOLE_TREE, tmp_folder);
  return 0;
}

static bool is_file_of(const struct known *one, const struct statx *status) {
  return one->exists && one->inode == status->stx_ino && one->major == status->stx_dev_major &&
         one->minor == status->stx_dev_minor;
}

const char *split_tree_of(const char *name) {
  for (const struct known *one = known; one < known_end; one++)
    if (one->role == ROLE_SPLIT_TREE && below(name, one->path)) return one->path;
  return NULL;
}

bool is_on_known_mount(const struct statx *status) {
  for (const struct known *one = known; one < known_end; one++)
    if (one->file >= 0 && one->exists && one->mount == status->stx_mnt_id) return true;
  return false;
}

bool touches_split_tree(const char *path) {
  for (const struct known *one = known; one < known_end; one++)
    if (one->role == ROLE_SPLIT_TREE && (below(path, one->path) || after(one->path, path)))
      return true;
  return false;
}

bool is_in_whole_tree(const char *name) {
  for (const struct known *one = known; one < known_end; one++) {
    const char *rest = one->role == ROLE_WHOLE_TREE ? below(name, one->path) : NULL;
    struct statx status;
    if (rest && *rest && !status_of(AT_FDCWD, one->path, &status) && is_file_of(one, &status))
      return true;
  }
  return false;
}

bool has_other_name(const struct statx *status, const char *name) {
  // A file is no longer denied once its denied name has gone, and only this one is left.
  bool is_linked = status->stx_nlink > 1 || has_type(status, S_IFDIR), is_known = false;
  for (const struct known *one = known; one < known_end; one++) {
    if (one->role == ROLE_WHOLE_TREE || !is_file_of(one, status)) continue;
    if (one->role != ROLE_OTHER_NAME && same_text(one->path, name)) return false;
    is_known |= one->role != ROLE_OTHER_NAME || is_linked;
  }
  return is_known;
}

// The floor's grants are entries of the innermost folder on the way.
static const struct known *innermost_above(const char *name, const char **rest) {
  const struct known *innermost = NULL;
  for (const struct known *one = known; one < known_end; one++) {
    bool is_on_the_way = one->role == ROLE_SPLIT_TREE || one->role == ROLE_FIXED;
    const char *own_rest = is_on_the_way ? below(name, one->path) : NULL;
    if (own_rest && *own_rest && (!innermost || own_rest > *rest))
      innermost = one, *rest = own_rest;
  }
  return innermost;
}

// A folder keeps the floor's grant wherever it is moved, even to a denied name. So once it has
// moved, its names are judged. The grant of @tmp has no path.
static bool is_granted_at(const struct statx *status, const char *name) {
  const char *path = granted_as(status);
  return path && (*path != '/' || same_text(path, name));
}

enum area area_of(char *name) {
  const char *tree = split_tree_of(name), *rest = NULL;
  if (!tree || same_text(tree, name)) return AREA_OUTSIDE;
  const struct known *folder = innermost_above(name, &rest);
  char *end = name + (rest - name) + 1;
  while (*end && *end != '/') end++;
  if (!*end) return AREA_BROKERED;

  struct statx status;
  *end = 0;
  long error = status_of(AT_FDCWD, name, &status);
  // After a change of user, the tree may lie behind a closed folder.
  if (error == -EACCES) error = status_of(folder->file, rest + 1, &status);
  enum area area = error == -ENOENT                         ? AREA_BROKERED
                   : error || has_other_name(&status, name) ? AREA_OUTSIDE
                   : is_granted_at(&status, name)           ? AREA_GRANTED
                                                            : AREA_BROKERED;
  *end = '/';
  return area;
}
