#include "supervisor/parent/tmp.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>
#include <linux/openat2.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/step.h"
#include "supervisor/descriptors.h"

enum { OWNER_ONLY = 0700, RANDOM_LETTERS = 10, NR_FCHMODAT2 = 452 };
// What lies deeper is moved to the top, so any depth takes few descriptors. Another program may
// fill it again, but not for ever.
enum { DEEPEST = 16, MOST_TRIES = 20 };

const char *tmp_folder;
long tmp_files[2] = {-1, -1};
static char variable_text[PATH_MAX + 32];
static const char *own_name;
static unsigned long moved, names_tried;
// Why the last entry that could not be removed stayed.
static long obstacle;

char *tmp_variable(void) { return tmp_folder ? variable_text : NULL; }

// It follows no link, and enters no mount.
static long pin_folder(long folder, const char *name) {
  struct open_how how = {.flags = O_PATH | O_DIRECTORY | O_CLOEXEC,
                         .resolve = RESOLVE_NO_SYMLINKS | RESOLVE_NO_XDEV};
  return sys(__NR_openat2, folder, name, &how, sizeof how);
}

static void open_up(long pinned) {
  if (sys(NR_FCHMODAT2, pinned, "", OWNER_ONLY, AT_EMPTY_PATH))
    sys(__NR_fchmodat, AT_FDCWD, DESCRIPTOR_PATH(pinned), OWNER_ONLY);
}

static long undo(long error) {
  sys(__NR_unlinkat, tmp_files[1], own_name, AT_REMOVEDIR);
  own_name = NULL;
  return error;
}

long make_tmp_in(const char *parent) {
  if (text_length(parent) >= PATH_MAX) return -ENAMETOOLONG;
  char letters[RANDOM_LETTERS + 1];
  long size = sys(__NR_getrandom, letters, RANDOM_LETTERS);
  if (size != RANDOM_LETTERS) return size < 0 ? size : -EPROTO;
  for (int index = 0; index < RANDOM_LETTERS; index++)
    letters[index] = "abcdefghijklmnopqrstuvwxyz234567"[letters[index] & 31];
  letters[RANDOM_LETTERS] = 0;
  size_t length = JOIN(variable_text, "TMPDIR=", parent);
  if (variable_text[length - 1] != '/') length = extend(variable_text, sizeof variable_text, "/");
  extend(variable_text, sizeof variable_text, "ppriv-", letters);
  const char *name = variable_text + length;

  fill_streams();
  if ((tmp_files[1] = open_path(parent, false)) < 0) return tmp_files[1];
  long mask = sys(__NR_umask, 0), error = sys(__NR_mkdirat, tmp_files[1], name, OWNER_ONLY);
  sys(__NR_umask, mask);
  if (error) return error;
  own_name = name;
  tmp_folder = after(variable_text, "TMPDIR=");
  return (tmp_files[0] = pin_folder(tmp_files[1], name)) < 0 ? undo(tmp_files[0]) : 0;
}

long make_tmp(struct step *step, struct run *run) {
  long error = make_tmp_in(step_data(step));
  run->tmp = tmp_files[0];
  if (error || (step->arg[0] & step->arg[1]) == ~0ull) return error;
  error = sys(__NR_fchownat, run->tmp, "", step->arg[0], step->arg[1], AT_EMPTY_PATH);
  return error ? undo(error) : 0;
}

long borrow_tmp(struct step *step, struct run *run) {
  if (step->length >= PATH_MAX) return -ENAMETOOLONG;
  JOIN(variable_text, "TMPDIR=", step_data(step));
  tmp_folder = after(variable_text, "TMPDIR=");
  run->tmp = tmp_files[0] = open_path(tmp_folder, false);
  return run->tmp < 0 ? run->tmp : 0;
}

static void move_to_top(long folder, const char *name) {
  char fresh[32];
  long error;
  do {
    JOIN(fresh, ".deep-", DECIMAL(names_tried++));
    error = sys(__NR_renameat, folder, name, tmp_files[0], fresh);
  } while (error == -ENOTEMPTY || error == -EEXIST || error == -ENOTDIR);
  moved += !error;
}

static void remove_entry(long folder, const char *name, void *depth);

static void empty(long pinned, int depth) {
  long folder = sys(__NR_openat, pinned, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  list_folder(folder, remove_entry, &depth);
  sys(__NR_close, folder);
}

static void remove_entry(long folder, const char *name, void *depth) {
  long error = sys(__NR_unlinkat, folder, name, 0);
  if (error == -EISDIR) error = sys(__NR_unlinkat, folder, name, AT_REMOVEDIR);
  if (!error || error == -ENOENT) return;
  if (error != -ENOTEMPTY) obstacle = error;
  long pinned = pin_folder(folder, name);
  if (pinned < 0) return;
  open_up(pinned);
  if (*(int *)depth == DEEPEST)
    move_to_top(folder, name);
  else
    empty(pinned, *(int *)depth + 1);
  sys(__NR_close, pinned);
  sys(__NR_unlinkat, folder, name, AT_REMOVEDIR);
}

// A folder that the command has moved is its result, and whatever has taken its place was never
// ours. Returns 0 if TMPDIR still names the folder that was made, and -ENOENT if it does not.
static long check_in_place(void) {
  struct stat made, found;
  long error = sys(__NR_fstat, tmp_files[0], &made),
       named = error ? error : open_path(tmp_folder, false);
  if (named < 0) return named == -ENOTDIR || named == -ELOOP ? -ENOENT : named;
  error = sys(__NR_fstat, named, &found);
  sys(__NR_close, named);
  return error ? error : made.st_dev == found.st_dev && made.st_ino == found.st_ino ? 0 : -ENOENT;
}

void remove_tmp(void) {
  if (!own_name) return;
  long error = 0;
  for (int tries = 0; tries < MOST_TRIES; tries += !moved) {
    if ((error = check_in_place())) break;
    moved = 0, obstacle = 0;
    open_up(tmp_files[0]);
    empty(tmp_files[0], 0);
    if (!(error = sys(__NR_unlinkat, tmp_files[1], own_name, AT_REMOVEDIR))) return;
  }
  if (error != -ENOENT)
    complain("cannot remove all of", tmp_folder,
             error == -ENOTEMPTY && obstacle ? obstacle : error);
}
