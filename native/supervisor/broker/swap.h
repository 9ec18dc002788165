// Puts a copy of a file in that file's place, so that nobody finds the name missing, and nothing
// that is written meanwhile is lost.
#pragma once
#include "base/syscall.h"

// `copy` is an empty file at SWAP_NAME in `pool_folder`, open for writing. This closes it, and
// removes that name. `original` is open for reading, and should be `name` in the pinned `folder`.
// `lease` says who must not have it open: see `take_lease`. Returns -ETXTBSY if someone has, and
// -EAGAIN if it has changed meanwhile.
long swap_in_copy(long pool_folder, long copy, long folder, const char *name, long original,
                  int lease);

// Gives a pinned file another name.
long link_pinned(long pinned, long folder, const char *name);
