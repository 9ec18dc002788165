// Where the broker serves. The command's Landlock layer, the floor, cannot grant a folder that
// holds a denial. It grants the other entries that the folder has at the launch, and the broker
// makes the calls on the folder's entries themselves, and on all that is made there later.
#pragma once
#include <linux/stat.h>

#include "base/syscall.h"

enum area {
  // The floor alone decides. It lets all be written in GRANTED, and may or may not in OUTSIDE.
  AREA_OUTSIDE,
  AREA_GRANTED,
  AREA_BROKERED,
};

// In the supervisor, before the command starts. It opens the files that it must know again.
long start_trees(void);

// What follows `folder` in the real path `name`: an empty text, or one that starts with a slash.
// It is NULL if the path lies elsewhere.
const char *below(const char *name, const char *folder);

// The area of the entry with this real path. A tree's own folder is not in it.
enum area area_of(char *name);

// The split tree that holds this real path or is that path, or NULL.
const char *split_tree_of(const char *name);

// Whether the file lies on one of the mounts that we hold open, so that its told name is true.
bool is_on_known_mount(const struct statx *status);

// Whether a path could take in something of a split tree.
bool touches_split_tree(const char *path);

// Whether the path lies in a writable tree that is granted whole, and that has not been replaced.
bool is_in_whole_tree(const char *name);

// Whether this file is denied, or on the way to a denial, under another name than `name`. So it is
// with a hard link, with a folder that was renamed from outside, and where case is ignored.
bool has_other_name(const struct statx *status, const char *name);
