#include "plan/masks.h"

#include <asm/stat.h>
#include <linux/capability.h>
#include <linux/fcntl.h>
#include <linux/limits.h>
#include <linux/mount.h>
#include <linux/prctl.h>
#include <linux/sched.h>

#include "base/files.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/credentials.h"
#include "plan/step.h"

// Older headers lack these. The numbers are the same on every architecture.
enum { NR_OPEN_TREE = 428, NR_MOVE_MOUNT = 429, NR_MOUNT_SETATTR = 442 };
enum { WHOLE_TREE = 0x8000, PLAIN_FILE = 0100000 };

const char *next_mask(struct step *step, const char *entry) {
  entry = entry ? entry + text_length(entry) + 1 : step_data(step);
  return entry < step_data(step) + step->length ? entry : NULL;
}

static bool denies(char kind) {
  return kind == MASK_HIDDEN || kind == MASK_READ_ONLY || kind == MASK_NO_EXEC ||
         kind == MASK_INERT;
}

bool is_masked(struct step *step, const char *path, bool or_unlisted) {
  for (const char *entry = NULL; (entry = next_mask(step, entry));) {
    const char *rest =
        denies(*entry) || (or_unlisted && *entry == MASK_UNLISTED) ? after(path, entry + 1) : NULL;
    if (rest && (!*rest || *rest == '/' || same_text(rest, " (deleted)"))) return true;
  }
  return false;
}

static long write_text(const char *path, const char *text) {
  long file = sys(__NR_openat, AT_FDCWD, path, O_WRONLY | O_CLOEXEC);
  long size = file < 0 ? file : sys(__NR_write, file, text, text_length(text));
  sys(__NR_close, file);
  return size < 0 ? size : 0;
}

static long map_to_itself(const char *path, uint64_t id) {
  char line[48];
  JOIN(line, DECIMAL(id), " ", DECIMAL(id), " 1");
  return write_text(path, line);
}

// A process with capabilities would lose their effect in a user namespace, and one with several ids
// could map only one of them. Both are refused.
static long enter_user_namespace(const struct state *own) {
  for (int index = 1; index < 3; index++)
    if (own->permitted || own->uid[index] != own->uid[0] || own->gid[index] != own->gid[0])
      return -EPERM;
  long error = sys(__NR_unshare, CLONE_NEWUSER | CLONE_NEWNS);
  if (!error) error = write_text("/proc/self/setgroups", "deny");
  if (!error) error = map_to_itself("/proc/self/uid_map", own->uid[0]);
  return error ? error : map_to_itself("/proc/self/gid_map", own->gid[0]);
}

// A new user namespace starts with every capability and no securebit. The later steps count on what
// was there before.
static long take_back(const struct state *own) {
  long error = write_capabilities(1 << CAP_SETPCAP, 1 << CAP_SETPCAP, own->inheritable);
  for (int number = 0; !error && number < 64; number++) {
    long result = own->bounding >> number & 1 ? 0 : sys(__NR_prctl, PR_CAPBSET_DROP, number);
    if (result == -EINVAL) break;
    error = result;
  }
  if (!error && own->securebits) error = sys(__NR_prctl, PR_SET_SECUREBITS, own->securebits);
  return error ? error : write_capabilities(0, 0, own->inheritable);
}

static long copy_mount(long folder, const char *name, long flags) {
  return sys(NR_OPEN_TREE, folder, name, OPEN_TREE_CLONE | O_CLOEXEC | AT_EMPTY_PATH | flags);
}

// Closes `copy`, which may be an error.
static long attach(long copy, long place) {
  long error = copy < 0 ? copy
                        : sys(NR_MOVE_MOUNT, copy, "", place, "",
                              MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH);
  sys(__NR_close, copy);
  return error;
}

static long put_on_stack(long copy, const char *stack) {
  long top = open_path(stack, false), error = attach(copy, top);
  sys(__NR_close, top);
  return error;
}

// Mounts a read-only tmpfs with the empty files and folders that are put over hidden paths, and
// returns it.
static long make_nodes(const char *stack) {
  long flags = MS_NOSUID | MS_NODEV | MS_NOEXEC,
       error = sys(__NR_mount, "ppriv", stack, "tmpfs", flags);
  long nodes = error ? error : open_path(stack, false);
  if (nodes < 0) return nodes;
  error = sys(__NR_mkdirat, nodes, "folder", 0);
  if (!error) error = sys(__NR_mknodat, nodes, "file", PLAIN_FILE);
  if (!error) error = sys(__NR_mkdirat, nodes, "empty", 0);
  if (!error) error = sys(__NR_fchmodat, nodes, "empty", 0555);
  if (!error) error = sys(__NR_mount, NULL, stack, NULL, MS_REMOUNT | MS_RDONLY | flags);
  return error ? error : nodes;
}

static long mount_mask(char kind, long place, long nodes, const char *stack) {
  struct stat status = {0};
  sys(__NR_fstat, place, &status);
  if (((status.st_mode & 0170000) == 0120000) != (kind == MASK_KEPT_LINK)) return -ESTALE;
  if (kind == MASK_HIDDEN || kind == MASK_UNLISTED || kind == MASK_EMPTIED)
    return attach(copy_mount(nodes,
                             kind == MASK_EMPTIED ? "empty"
                             : is_folder(&status) ? "folder"
                                                  : "file",
                             0),
                  place);
  // The kernel refuses to rename a mount point, even one that lies out of sight. Pinning a folder
  // that way causes no EXDEV for renames into it. A folder that holds mounts from an outer
  // namespace can only be copied together with them.
  long copy = kind == MASK_PINNED ? copy_mount(place, "", 0) : -EINVAL;
  if (copy == -EINVAL) copy = copy_mount(place, "", WHOLE_TREE);
  if (kind == MASK_PINNED) return put_on_stack(copy, stack);
  uint64_t change[4] = {
      (kind == MASK_READ_ONLY || kind == MASK_INERT ? MOUNT_ATTR_RDONLY | MOUNT_ATTR_NODEV : 0) |
      (kind == MASK_NO_EXEC || kind == MASK_INERT ? MOUNT_ATTR_NOEXEC : 0)};
  long error =
      copy < 0 ? copy
               : sys(NR_MOUNT_SETATTR, copy, "", AT_EMPTY_PATH | WHOLE_TREE, change, sizeof change);
  return error ? error : attach(copy, place);
}

static long mount_all(struct step *step, struct run *run, bool has_user_namespace) {
  const char *entry = next_mask(step, NULL);
  if (!entry || *entry != MASK_STACK) return -EINVAL;
  const char *stack = entry + 1;
  long original = copy_mount(AT_FDCWD, stack, WHOLE_TREE),
       nodes = original < 0 ? original : make_nodes(stack);
  long error = nodes < 0 ? nodes : 0;
  while (!error && (entry = next_mask(step, entry))) {
    if (*entry == MASK_EMPTIED && !has_user_namespace) continue;
    long place = pin(AT_FDCWD, entry + 1, O_NOFOLLOW);
    if (place == -ENOENT && (*entry == MASK_UNLISTED || *entry == MASK_EMPTIED)) continue;
    error = place < 0 ? place : mount_mask(*entry, place, nodes, stack);
    sys(__NR_close, place);
    if (error) run->path = entry + 1;
  }
  sys(__NR_close, nodes);
  return error ? error : put_on_stack(original, stack);
}

// The working folder still refers to the old mount, so it is entered again by its path. If it is
// now hidden, the nearest folder above it that can be entered takes its place.
static long enter_again(struct step *step) {
  char path[PATH_MAX];
  long length = sys(__NR_getcwd, path, sizeof path);
  if (length > 0 && *path != '/') return -ESTALE;
  length = sys(__NR_readlinkat, AT_FDCWD, "/proc/self/cwd", path, sizeof path - 1);
  if (length < 0) return length;
  path[length] = 0;
  if (!is_masked(step, path, true)) return 0;
  while (length && sys(__NR_chdir, path)) {
    while (length && path[length] != '/') length--;
    path[length] = 0;
  }
  return length ? 0 : -ESTALE;
}

long apply_masks(struct step *step, struct run *run) {
  struct state own;
  bool has_user_namespace = sys(__NR_unshare, CLONE_NEWNS);
  long error = has_user_namespace ? read_state(&own, true) : 0;
  if (!error && has_user_namespace) error = enter_user_namespace(&own);
  if (!error) error = sys(__NR_mount, NULL, "/", NULL, MS_REC | MS_SLAVE);
  if (!error) error = mount_all(step, run, has_user_namespace);
  if (!error) error = enter_again(step);
  return error || !has_user_namespace ? error : take_back(&own);
}
