#include "supervisor/broker/shared.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "generated/shared-files.h"
#include "supervisor/broker/copy.h"
#include "supervisor/broker/denials.h"
#include "supervisor/broker/fold.h"
#include "supervisor/broker/layers.h"
#include "supervisor/files/grants.h"
#include "supervisor/files/pinned.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

enum { OWNER_ONLY = 0600 };

enum relation { APART = 0, WITHIN = 1, ABOVE = 2 };

// How a path stands to the folders, as bits. With `folds`, each spelling that a file system could
// take for it counts.
static unsigned relation_of(const char *name, bool folds) {
  struct table table = find_table(TABLE_SHARED_FOLDERS);
  char name_spelling[PATH_SIZE], folder_spelling[PATH_SIZE];
  unsigned relation = APART;
  if (folds) fold_path(name, name_spelling), name = name_spelling;
  for (size_t at = 0; at < table.size; at += text_length(table.bytes + at) + 1) {
    const char *folder = table.bytes + at;
    if (folds && text_length(folder) < PATH_SIZE)
      fold_path(folder, folder_spelling), folder = folder_spelling;
    relation |= below(name, folder) ? WITHIN : below(folder, name) ? ABOVE : APART;
  }
  return relation;
}

bool has_shared_folders(void) { return find_table(TABLE_SHARED_FOLDERS).bytes; }

static bool stands(const char *name, unsigned relations) {
  if (!has_shared_folders()) return false;
  return relation_of(name, false) & relations ||
         (relation_of(name, true) & relations && may_ignore_case(name));
}

static bool is_at(const char *name, const struct statx *status) {
  struct statx found;
  return !status_of(AT_FDCWD, name, &found) && is_same_file(&found, status);
}

// The command can remove our name of a file that it holds open. The one link left is the store's.
static bool has_lost_name(const struct statx *status, const char *name) {
  return status->stx_nlink && has_part(name, " (deleted)") && !is_at(name, status);
}

// Only we can change this folder for the command, so the name still leads to the file at the end.
static long replace_by_copy(const struct call *call, long file, const struct statx *status,
                            char *name) {
  char *slash = name + text_length(name);
  while (*slash != '/') slash--;
  *slash = 0;
  AUTO_CLOSE long folder = pin(AT_FDCWD, name, O_DIRECTORY);
  *slash = '/';
  if (folder < 0) return folder;
  AUTO_CLOSE long from = sys_for(call, __NR_openat, AT_FDCWD, DESCRIPTOR_PATH(file),
                                 O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (from < 0) return from;

  unsigned long number = 0;
  sys(__NR_getrandom, &number, sizeof number);
  char draft[48];
  JOIN(draft, ".ppriv-copy-", DECIMAL(number));
  long copy = sys_for(call, __NR_openat, folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                      OWNER_ONLY);
  if (copy < 0) return copy;
  long error = copy_file(from, status, copy);
  if (!error) error = sys_for(call, __NR_renameat2, folder, draft, folder, slash + 1, 0);
  if (!error) return copy;
  sys(__NR_unlinkat, folder, draft, 0);
  sys(__NR_close, copy);
  return error;
}

long unshare_file(const struct call *call, long *file, struct statx *status, char *name) {
  if (has_type(status, S_IFDIR) || (status->stx_nlink < 2 && !has_lost_name(status, name)) ||
      !stands(name, WITHIN))
    return 0;
  // A file that may not be read must not appear under another name, even for a moment.
  bool may_copy =
      has_type(status, S_IFREG) && is_at(name, status) && !find_denial(ACCESS_READ, name).is_denied;
  long copy = may_copy ? replace_by_copy(call, *file, status, name) : CONTINUE;
  if (copy == CONTINUE) note_refusal(call, ACCESS_WRITE, name, NO_ENTRY);
  if (copy < 0) return copy == CONTINUE ? -EACCES : copy;
  sys(__NR_close, *file);
  *file = copy;
  return status_of(copy, "", status);
}

long unshare_place(const struct call *call, struct place *place) {
  // Writing to a pipe or a device changes no file.
  if (!has_type(&place->status, S_IFREG)) return 0;
  return unshare_file(call, &place->file, &place->status, place->name);
}

// A folder counts whatever it holds now: a shared file that was removed from it can still be opened
// again through /proc, with the rights of wherever the folder has gone. And a folder that the floor
// grants keeps its grant inside node_modules.
bool takes_shared_file_out(const struct place *from, const struct place *to) {
  bool is_folder = has_type(&from->status, S_IFDIR);
  if (is_folder ? !stands(from->name, WITHIN | ABOVE)
                : from->status.stx_nlink < 2 || !stands(from->name, WITHIN))
    return false;
  char name[PATH_SIZE];
  const char *rest;
  JOIN(name, to->name);
  return !(relation_of(name, false) & WITHIN) || find_granted_tree(name, &rest);
}
