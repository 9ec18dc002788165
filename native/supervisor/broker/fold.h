// File systems that take several spellings for one name. There ".PPRIV" would make ".ppriv".
#pragma once
#include "base/linux.h"
#include "base/syscall.h"

// Writes the spelling that the path shares with all others that such a file system could take for
// an ASCII name. It is never longer.
void fold_path(const char *path, char folded[static PATH_SIZE]);

// Whether a folder above this real path may ignore case.
bool may_ignore_case(const char *name);
