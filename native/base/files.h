// Opening paths without following links, and listing folders. To pin a file is to hold it open with
// O_PATH, so that it is the same file when it is checked and when it is used.
#pragma once
#include <asm/stat.h>

#include "base/syscall.h"

// Calls `visit` with each name in a folder but "." and "..".
long list_folder(long folder, void (*visit)(long folder, const char *name, void *context),
                 void *context);

// An O_PATH descriptor. Unless `follow`, a symbolic link anywhere in the path gives ELOOP.
long open_path(const char *path, bool follow);

// The same without `follow`, from a folder. O_NOFOLLOW pins a last link.
long pin(long folder, const char *path, long flags);
bool is_folder(const struct stat *status);
