// The folder in which a pool's files have their second names. It is all that ppriv ever makes among
// the user's files. The supervisor locks it, so one without a lock was left by a killed launch.
#pragma once
#include "base/syscall.h"

#define POOL_FOLDER_STEM ".ppriv-pool-"
// The name that a file has on its way into a program's place, and the program on its way out.
#define SWAP_NAME "swap"

struct pool_folder {
  // Open for reading and locked, or -1.
  long file;
  // The folder that holds it, pinned.
  long parent;
  char name[32];
};

// Takes over `parent`, which is pinned.
long make_pool_folder(struct pool_folder *folder, long parent);
void remove_pool_folder(struct pool_folder *folder);

// Removes the folders of killed launches from this one.
void remove_stale_pool_folders(long parent);

// Whether this path is a pool's folder or lies in one.
bool is_in_pool_folder(const char *path);

// Two names there may be read. git needs the .gitignore, and a program that was open when it was
// replaced goes by SWAP_NAME from then on.
bool is_readable_in_pool_folder(const char *path);
