#include "launcher/working-folder.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"

static bool is_working_folder(const char *path) {
  // The name settles it even for a user who may not search the folders on the way.
  char name[PATH_MAX];
  if (sys(__NR_getcwd, name, sizeof name) > 0 && same_text(name, path)) return true;
  struct stat here, there;
  return !sys(__NR_newfstatat, AT_FDCWD, "", &here, AT_EMPTY_PATH) &&
         !sys(__NR_newfstatat, AT_FDCWD, path, &there, 0) && here.st_dev == there.st_dev &&
         here.st_ino == there.st_ino;
}

void warn_if_elsewhere(struct step *step) {
  const char *path = step_data(step);
  size_t length = text_length(path);
  if (length < step->length && !is_working_folder(path)) complain(path + length + 1, NULL, 0);
}
