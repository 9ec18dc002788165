// @no-shared-writes. pnpm and Bun fill node_modules with hard links into their stores, so a change
// in place would reach every project. The floor grants no writing in such a folder, and here a file
// that has another name is replaced by a copy before it is changed.
#pragma once
#include "supervisor/broker/place.h"

bool has_shared_folders(void);

// Before a change to the pinned file at this real path. If it is shared, a copy takes its place
// there, and in `file` and `status`. Returns 0 or an error.
long unshare_file(const struct call *call, long *file, struct statx *status, char *name);

// The same for an open or a truncate.
long unshare_place(const struct call *call, struct place *place);

// Whether a link or a rename would take a shared file to where it could be changed.
bool takes_shared_file_out(const struct place *from, const struct place *to);
