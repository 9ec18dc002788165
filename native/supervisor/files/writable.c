#include "supervisor/files/writable.h"

#include <asm/ioctls.h>
#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/broker/broker.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/grants.h"
#include "supervisor/files/pinned.h"
#include "supervisor/matcher.h"
#include "supervisor/parent/tmp.h"

enum { MOUNT_IS_READ_ONLY = 1 };
// /dev/null and its kin; /dev/tty and /dev/ptmx, which stand for other terminals.
enum { MEMORY_DEVICES = 1, SHARED_TERMINALS = 5 };
enum { CONSOLES = 4, PSEUDO_TERMINALS = 136 };

// The entries know a granted folder by the path that it had at the launch.
static bool is_denied(const char *tree, const char *rest) {
  char path[2 * PATH_SIZE];
  if (try_join(path, sizeof path, same_text(tree, "/") ? "" : tree, rest) < 0) return true;
  return decide_path(find_table(TABLE_ENTRIES), ACCESS_WRITE, path).is_denied;
}

static bool is_in_writable_tree(long file, char *name) {
  const char *rest, *in_tmp = tmp_folder ? after(name, tmp_folder) : NULL;
  const char *tree = find_granted_tree(name, &rest);
  if (!tree) return false;
  if ((in_tmp && (!*in_tmp || *in_tmp == '/')) || !is_denied(tree, rest)) return true;
  // A mask refuses the change by itself, and with the same error as a write.
  long flags;
  return file_system_of(file, &flags) >= 0 && flags & MOUNT_IS_READ_ONLY;
}

static bool writes_to_terminal(long file, const struct statx *terminal) {
  struct statx status;
  char settings[64];
  long mode = sys(__NR_fcntl, file, F_GETFL) & O_ACCMODE;
  return !status_of(file, "", &status) && is_same_file(&status, terminal) &&
         (mode == O_WRONLY || mode == O_RDWR) && !sys(__NR_ioctl, file, TCGETS, settings);
}

// A file that is only pinned answers no request, so a terminal is known by its number: a console, a
// serial line or a pseudo-terminal.
static bool has_open_for_writing(const struct call *call, int number, long pinned,
                                 const struct statx *terminal) {
  struct statx status;
  struct descriptor_info info;
  uint32_t major = terminal->stx_rdev_major;
  if ((major != CONSOLES && major != PSEUDO_TERMINALS) || status_of(pinned, "", &status) ||
      !is_same_file(&status, terminal) || describe_descriptor(call, number, &info))
    return false;
  uint64_t mode = info.flags & O_ACCMODE;
  return info.inode == status.stx_ino && info.mount == status.stx_mnt_id &&
         (mode == O_WRONLY || mode == O_RDWR);
}

static bool is_own_terminal(const struct call *call, long file, const struct statx *status) {
  if (status->stx_rdev_major == SHARED_TERMINALS) return false;
  bool is_own = writes_to_terminal(file, status);
  act_as_self();
  for (int number = 0; !is_own && number < 3; number++) {
    long standard = take_descriptor(call, number);
    if (standard < 0) continue;
    is_own = can_copy_descriptors() ? writes_to_terminal(standard, status)
                                    : has_open_for_writing(call, number, standard, status);
    sys(__NR_close, standard);
  }
  return !act_as_caller(call) && is_own;
}

// Some file systems count no links for any file.
static bool is_removed(const struct statx *status, const char *name) {
  static const char MARK[] = " (deleted)";
  size_t length = text_length(name);
  return !status->stx_nlink && length >= sizeof MARK &&
         same_text(name + length - (sizeof MARK - 1), MARK);
}

bool may_change(const struct call *call, long file, const struct statx *status, char *name,
                bool only_touches) {
  bool is_device = has_type(status, S_IFCHR);
  // Pipes, sockets, memfds and the like lie in no folder.
  if (name && (*name != '/' || is_removed(status, name))) return true;
  enum broker_answer answer = name ? ask_broker(call, status, name) : BROKER_HAS_NO_SAY;
  if (answer != BROKER_HAS_NO_SAY) return answer == BROKER_ALLOWS;
  // Any command may write to /dev/null, which is no leave to lock the machine out of it.
  if (granted_as(status) &&
      (only_touches || !is_device || status->stx_rdev_major != MEMORY_DEVICES))
    return true;
  if (!name) return false;
  return (is_in_writable_tree(file, name) && lies_at(status, name)) ||
         (is_device && is_own_terminal(call, file, status));
}
