#include "plan/preconditions.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/step.h"

enum { LONGEST_PATH = 4096 };

static bool is_same(const struct step *step, const struct stat *status) {
  return (uint32_t)step->arg[1] == status->st_dev && step->arg[2] == status->st_ino;
}

static bool has_new_name(const struct step *step, const struct stat *status) {
  uint64_t names = is_same(step, status) ? step->arg[1] >> 32 : 1;
  return !is_folder(status) && status->st_nlink > names;
}

// The launcher may run as a user who cannot look where the planner could. That is no failure, but
// later steps can no longer count on every denied file having been checked.
static long cannot_look(struct run *run) {
  run->knows_all_denied = false;
  return 0;
}

long check_place(struct step *step, struct run *run) {
  bool must_stay = step->arg[0];
  AUTO_CLOSE long file = open_path(step_data(step), false);
  if (file == -EACCES) return cannot_look(run);
  if (file == -ENOENT || file == -ENOTDIR || file == -ENAMETOOLONG) return must_stay ? -ESTALE : 0;
  if (file < 0) return file == -ELOOP ? -ESTALE : file;
  struct stat status = {0};
  long error = sys(__NR_fstat, file, &status);
  if (error) return error;
  return (must_stay && !is_same(step, &status)) || has_new_name(step, &status) ? -ESTALE : 0;
}

// The text that follows `text` in a step's data, or NULL.
static const char *next_text(struct step *step, const char *text) {
  text += text_length(text) + 1;
  return text < step_data(step) + step->length ? text : NULL;
}

long check_link(struct step *step, struct run *run) {
  char target[LONGEST_PATH + 1] = {0};
  const char *expected = next_text(step, step_data(step));
  long length = sys(__NR_readlinkat, AT_FDCWD, step_data(step), target, LONGEST_PATH);
  if (length == -EACCES) return cannot_look(run);
  return length > 0 && expected && same_text(target, expected) ? 0 : -ESTALE;
}

// In nanoseconds; 0 where the file system does not record it.
static uint64_t birth_of(long file) {
  struct statx status = {0};
  if (sys(__NR_statx, file, "", AT_EMPTY_PATH, STATX_BTIME, &status) ||
      !(status.stx_mask & STATX_BTIME))
    return 0;
  return (uint64_t)status.stx_btime.tv_sec * 1000000000 + status.stx_btime.tv_nsec;
}

long check_grant(struct plan plan, struct step *step, long file, const struct stat *status,
                 const struct run *run) {
  if (is_same(step, status) && !has_new_name(step, status)) return 0;
  uint64_t birth = birth_of(file);
  // Inode numbers are used again, so only its age shows that a file with a new name is the one that
  // was seen.
  if (is_same(step, status)) return birth && birth < run->planned_at ? 0 : -ESTALE;
  if (has_new_name(step, status)) return -ESTALE;
  // The denied files were checked a moment ago, but one could have been moved to this granted path
  // since.
  for (struct step *place = NULL; (place = next_step(plan, place));)
    if (place->op == OP_PLACE && is_same(place, status)) return -ESTALE;
  bool is_new_file = !is_folder(status) && birth >= run->planned_at;
  return run->knows_all_denied || is_new_file ? 0 : -ESTALE;
}

// Whether one of two "DEVICE PATH" texts lies within the other. The mount's goes on after a blank.
static bool overlaps(const char *mount, const char *denied) {
  char last = 0;
  for (; *denied && *mount == *denied; denied++) last = *mount++;
  if (!*denied) return last == '/' || *mount == '/' || *mount == ' ';
  return *mount == ' ' && (last == '/' || *denied == '/');
}

static long check_mount(struct step *step, const char *mount) {
  bool shows_denied = false;
  for (const char *text = step_data(step); text; text = next_text(step, text)) {
    if (*text == '=' && same_text(text + 1, mount)) return 0;
    if (*text == '!' && overlaps(mount, text + 1)) shows_denied = true;
  }
  return shows_denied ? -ESTALE : 0;
}

static long open_mounts(void) {
  long file = sys(__NR_openat, AT_FDCWD, "/proc/self/mountinfo", O_RDONLY | O_CLOEXEC);
  if (file != -EACCES) return file;
  // An outer sandbox's grant of /proc/self opens only the parent's folder. Under Landlock this
  // process cannot have mounted anything, so the parent's list is also ours.
  char path[48];
  JOIN(path, "/proc/", DECIMAL(sys(__NR_getppid)), "/mountinfo");
  return sys(__NR_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
}

long check_mounts(struct step *step) {
  AUTO_CLOSE long file = open_mounts();
  if (file < 0) return file;
  char chunk[4096], mount[2 * LONGEST_PATH];
  size_t length = 0, field = 0;
  long error = 0, size = 0;
  while (!error && (size = sys(__NR_read, file, chunk, sizeof chunk)) > 0) {
    for (const char *at = chunk; !error && at < chunk + size; at++) {
      if (*at == '\n') {
        mount[length] = 0;
        error = check_mount(step, mount);
        length = field = 0;
      } else if (*at == ' ' && (++field == 2 || field > 4)) {
        continue;
      } else if (field >= 2 && field <= 4 && length < sizeof mount - 1) {
        mount[length++] = *at;  // the device, the root and the mount point
      }
    }
  }
  return error ? error : size;
}
