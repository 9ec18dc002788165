#include "supervisor/parent/unwanted.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/fs.h>
#include <linux/limits.h>

#include "base/files.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/tables.h"

enum { MOST_TRIES = 1000 };

bool has_unwanted(void) { return find_table(TABLE_UNWANTED).size; }

// If a folder on the way has become a symbolic link, that link is moved instead. Returns 1 if
// something was moved, 0 if nothing was there, or minus the error.
static long move_aside(const char *unwanted, char path[static PATH_MAX]) {
  char aside[PATH_MAX + 32];
  long folder, error = -EEXIST;
  char *name = path + join(path, PATH_MAX, unwanted);
  do {
    for (*name = 0; name > path && *name != '/';) name--;
    if (name == path) return 0;
    *name = 0;
    folder = open_path(path, false);
    *name = '/';
  } while (folder == -ELOOP);
  if (folder < 0) return folder == -ENOENT || folder == -ENOTDIR ? 0 : folder;
  struct stat status;
  if (sys(__NR_newfstatat, folder, name + 1, &status, AT_SYMLINK_NOFOLLOW) == -ENOENT)
    error = -ENOENT;
  for (unsigned long tries = 1; error == -EEXIST && tries < MOST_TRIES; tries++) {
    JOIN(aside, name + 1, ".set-aside-", DECIMAL(tries));
    error = sys(__NR_renameat2, folder, name + 1, folder, aside, RENAME_NOREPLACE);
  }
  sys(__NR_close, folder);
  return error == -ENOENT ? 0 : error ? error : 1;
}

void set_unwanted_aside(bool is_last) {
  struct table table = find_table(TABLE_UNWANTED);
  for (const char *at = table.bytes; at && at < table.bytes + table.size;
       at += text_length(at) + 1) {
    char path[PATH_MAX];
    long result = text_length(at) < PATH_MAX ? move_aside(at, path) : 0;
    if (result > 0)
      complain("moved aside to NAME.set-aside-N, since it could make git or ppriv run code:", path,
               0);
    if (result < 0 && is_last)
      complain("before you run git or install, see that the command has not made", at, result);
  }
}
