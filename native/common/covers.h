// Holds denials by mounts, in a mount namespace of the process's own.
#pragma once
#include "plan.h"

// The data of an OP_MASK is a list of real paths, parted by NULs, each after one of these. See src/enforce/mounts/mount-list.ts.
enum cover {
  STACK = 's',       // the first: a folder under which the working mounts are buried
  HIDDEN = 'h',      // an empty node that nobody may read takes its place
  UNLISTED = 'u',    // the same, where Landlock holds all but the names
  READ_ONLY = 'r',
  NO_EXEC = 'x',
  INERT = 'b',       // both of those
  KEPT_LINK = 'l',   // a symbolic link that must not be replaced
  PINNED = 'p',      // a folder that must not be renamed
  EMPTIED = 'e',     // only in a user namespace: a folder that may be listed, and shows nothing
};

// The entry after `entry`, the first after NULL, and NULL at the end.
const char *next_cover(struct step *step, const char *entry);
// Whether a path lies in one of the covers. Those that hide only names count with `or_unlisted`.
bool is_covered(struct step *step, const char *path, bool or_unlisted);
long apply_covers(struct step *step, struct run *run);
