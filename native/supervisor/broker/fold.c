#include "supervisor/broker/fold.h"

#include <linux/fcntl.h>
#include <linux/fs.h>
#include <linux/ioctl.h>
#include <linux/magic.h>

#include "base/descriptor.h"
#include "base/text.h"
#include "supervisor/files/pinned.h"

enum { FOLDS_CASE = 0x40000000, XFS_MAGIC = 0x58465342 };

// The characters whose folded case is ASCII.
static const char *const TWINS[][2] = {
    {"\u00df", "ss"},  {"\u1e9e", "ss"},  {"\u017f", "s"},  {"\u212a", "k"},
    {"\u0131", "i"},   {"\ufb00", "ff"},  {"\ufb01", "fi"}, {"\ufb02", "fl"},
    {"\ufb03", "ffi"}, {"\ufb04", "ffl"}, {"\ufb05", "st"}, {"\ufb06", "st"},
};

static const char *const *twin_at(const char *text) {
  for (size_t index = 0; index < sizeof TWINS / sizeof *TWINS; index++)
    if (after(text, TWINS[index][0])) return TWINS[index];
  return NULL;
}

// Any other character beyond ASCII is left out, since many are ignored in names. So are the dots
// and blanks at the end of a name, as on Windows.
void fold_path(const char *path, char folded[static PATH_SIZE]) {
  char *to = folded;
  for (const char *at = path;; at++) {
    if (!*at || *at == '/')
      while (to > folded && (to[-1] == '.' || to[-1] == ' ')) to--;
    if (!*at) break;
    const char *const *twin = (uint8_t)*at >= 0xc0 ? twin_at(at) : NULL;
    for (const char *letter = twin ? twin[1] : ""; *letter;) *to++ = *letter++;
    if ((uint8_t)*at < 0x80) *to++ = *at >= 'A' && *at <= 'Z' ? (char)(*at + 'a' - 'A') : *at;
  }
  *to = 0;
}

// Only a folder that can be listed tells. The command can close its own folders, so those count as
// folding. Another user's closed folder, as /home may be, is not one that people work in.
static bool has_folding_flag(long pinned) {
  AUTO_CLOSE long folder = sys(__NR_openat, pinned, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  int flags = 0;
  if (folder >= 0) return !sys(__NR_ioctl, folder, FS_IOC_GETFLAGS, &flags) && flags & FOLDS_CASE;
  struct statx status;
  return folder != -EACCES || status_of(pinned, "", &status) ||
         status.stx_uid == (uint32_t)sys(__NR_setfsuid, -1);
}

static bool folder_may_ignore_case(const char *path) {
  AUTO_CLOSE long folder = sys(__NR_openat, AT_FDCWD, path, O_PATH | O_DIRECTORY | O_CLOEXEC);
  // If the way to it is closed, the folder that closes it has its turn too.
  if (folder < 0) return folder != -ENOENT && folder != -EACCES;
  switch ((uint32_t)file_system_of(folder, NULL)) {
    case BTRFS_SUPER_MAGIC:
    case XFS_MAGIC: return false;
    case EXT4_SUPER_MAGIC:
    case F2FS_SUPER_MAGIC:
    case OVERLAYFS_SUPER_MAGIC:
    case TMPFS_MAGIC: return has_folding_flag(folder);
    default: return true;
  }
}

bool may_ignore_case(const char *name) {
  char path[PATH_SIZE];
  for (size_t end = JOIN(path, name); --end;) {
    if (path[end] != '/') continue;
    path[end] = 0;
    if (folder_may_ignore_case(path)) return true;
  }
  return false;
}
