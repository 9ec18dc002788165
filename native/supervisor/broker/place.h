// From a path in a call to the real path that the policy judges, and the folder in which to act.
// The folder is opened by that real path, with no link on the way. So a mistake in following the
// caller's path, or a race, can only lead to another path that is judged in its turn.
#pragma once
#include <linux/stat.h>

#include "base/linux.h"
#include "supervisor/broker/trees.h"
#include "supervisor/call.h"

// A path as the caller gave it. `start` is one of its descriptors or AT_FDCWD, and `resolve` has
// the flags of openat2.
struct given_path {
  int start;
  uint64_t resolve;
  char text[PATH_SIZE];
};

// What a call does with the last name of its path.
enum last_name { LAST_MADE, LAST_ITSELF, LAST_FOLLOWED };

struct place {
  char name[PATH_SIZE];
  // The last name in `name`.
  const char *last;
  enum area area;
  // Whether a slash came after it.
  bool has_slash;
  // A folder on the way cannot be searched, as under a mask. `name` is then only the path as given.
  bool is_closed_off;
  // If the path had no link and no "..", the length of its starting folder in `name`. Otherwise 0.
  size_t start_length;
  // Both are pinned, or are errors. In AREA_BROKERED the folder is there, and so is the file unless
  // it is missing or is to be made. Elsewhere they wait for `pin_folder` and `pin_file`.
  long folder, file;
  struct statx status;
};

#define NO_PLACE \
  { .folder = -EBADF, .file = -EBADF }

// Goes on to act as the caller. Returns 0, the error that the call must have, or CONTINUE where the
// kernel knows best. An empty path with LAST_FOLLOWED stands for the file that `start` is.
long find_place(const struct call *call, struct given_path *path, enum last_name last,
                struct place *place);

// The same for a path that names a folder. It finds the place of UNNAMED within that.
long find_place_in(const struct call *call, struct given_path *path, bool follows,
                   struct place *place);

// Whether the place's pinned file is another user's, in a folder such as /tmp. Linux may keep
// programs from being led astray by those: see its settings fs.protected_*.
bool is_foreign_in_sticky_folder(struct place *place);

// Each returns 0 or an error, and does nothing a second time.
long pin_folder(struct place *place);
long pin_file(struct place *place);

void leave_place(struct place *place);
