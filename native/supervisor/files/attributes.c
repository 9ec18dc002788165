#include "supervisor/files/attributes.h"

#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/syscall.h"
#include "generated/tables.h"
#include "supervisor/broker/shared.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/files/by-path.h"
#include "supervisor/files/pinned.h"
#include "supervisor/files/walk.h"
#include "supervisor/files/writable.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

enum { NAME_SIZE = 256, LARGEST_VALUE = 65536 };
// In the place of what cannot be copied, so that the kernel picks the error.
enum { BAD_POINTER = 1 };

static const struct shape *shape_of(const struct call *call) {
  struct table table = find_table(TABLE_ATTRIBUTE_CALLS);
  const struct shape *shape = (const struct shape *)table.bytes;
  for (size_t left = table.size / sizeof *shape; left--; shape++)
    if (shape->number == (uint32_t)call->number &&
        (!shape->request || shape->request == (uint32_t)call->arg[1]))
      return shape;
  return NULL;
}

static long redirect(uint64_t *pointer, void *copy, long error) {
  *pointer = error ? BAD_POINTER : (uintptr_t)copy;
  return error == -EFAULT ? 0 : error;
}

static long copy_data(const struct call *call, uint64_t *pointer, uint64_t size, void *copy) {
  if (!*pointer) return 0;
  return redirect(pointer, copy,
                  size > LARGEST_VALUE ? -EFAULT
                  : size               ? read_memory(call, *pointer, copy, size)
                                       : 0);
}

// Afterwards no argument but the path points into the caller's memory.
static long copy_arguments(const struct call *call, const struct shape *shape, uint64_t *arg) {
  static char name[NAME_SIZE + 1];
  static uint64_t data[LARGEST_VALUE / 8], value[LARGEST_VALUE / 8];
  long error = 0;
  if (shape->name >= 0) {
    long length = read_text(call, arg[shape->name], name, NAME_SIZE);
    error = redirect(&arg[shape->name], name, length < 0 && length != -ENAMETOOLONG ? length : 0);
  }
  if (error || shape->data < 0) return error;
  uint64_t size = shape->data_size < 0 ? shape->fixed_size : arg[shape->data_size];
  error = copy_data(call, &arg[shape->data], size, data);
  bool has_value =
      shape->traits & TRAIT_POINTS_TO_VALUE && arg[shape->data] == (uintptr_t)data && size >= 16;
  return has_value ? copy_data(call, &data[0], (uint32_t)data[1], value) : error;
}

static long make(const struct shape *shape, uint64_t *arg, long descriptor, const char *path) {
  if (shape->descriptor >= 0) arg[shape->descriptor] = (uint64_t)descriptor;
  if (shape->path >= 0) arg[shape->path] = (uintptr_t)path;
  if (path && shape->flags >= 0) arg[shape->flags] &= ~(uint64_t)AT_SYMLINK_NOFOLLOW;
  return sys(shape->made_as, arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
}

// The kernel finds fault with the other arguments before it looks for the file, so it is asked
// about one that is not there.
static long fail(const struct shape *shape, uint64_t *arg, long error) {
  long result = make(shape, arg, -1, "/proc/self/fd/none");
  return result == -ENOENT || result == -EBADF ? error : result;
}

// Goes on to act as the caller. For a call on a descriptor, `*as_given` becomes its path: NULL, or
// empty.
static long find_file(const struct call *call, const struct shape *shape, const char **as_given) {
  char path[PATH_SIZE];
  int descriptor = shape->descriptor < 0 ? AT_FDCWD : (int)call->arg[shape->descriptor];
  uint64_t pointer = shape->path < 0 ? 0 : call->arg[shape->path],
           flags = shape->flags < 0 ? 0 : call->arg[shape->flags];
  long length = pointer ? read_text(call, pointer, path, sizeof path) : 0;
  if (length < 0) return length;
  if (length)
    return pin_as_caller(call, descriptor, path,
                         shape->made_as == shape->number && !(flags & AT_SYMLINK_NOFOLLOW));

  bool is_working_folder = shape->path >= 0 && descriptor == AT_FDCWD;
  if ((pointer || is_working_folder) && !(flags & AT_EMPTY_PATH))
    return pointer ? -ENOENT : -EFAULT;
  if (!is_working_folder) *as_given = pointer ? "" : NULL;
  long file =
      is_working_folder ? open_of_caller(call, "cwd", O_PATH) : take_descriptor(call, descriptor);
  long error = file < 0 ? 0 : act_as_caller(call);
  if (error) sys(__NR_close, file);
  return error ? error : file;
}

// A file that must not be changed itself is replaced by a private copy.
static long judge(const struct call *call, const struct shape *shape, long *file) {
  struct statx status;
  long error = status_of(*file, "", &status);
  if (error) return error;
  // A device may mean anything by the same number.
  if (shape->request && !has_type(&status, S_IFREG) && !has_type(&status, S_IFDIR)) return -ENOTTY;
  char told[PATH_SIZE], *name = told_name(*file, told) ? NULL : told;
  bool only_touches = shape->traits & TRAIT_SETS_TIMES && !call->arg[shape->data];
  if (may_change(call, *file, &status, name, only_touches))
    return name && has_shared_folders() ? unshare_file(call, file, &status, name) : 0;
  if (name && foresees_refusals())
    note_refusal(call, ACCESS_WRITE, name, denial_of(ACCESS_WRITE, name));
  return -EACCES;
}

long attribute_call(const struct call *call) {
  const struct shape *shape = shape_of(call);
  if (!shape) return NOT_MINE;
  struct call copy = *call;
  char pinned[DESCRIPTOR_PATH_SIZE];
  const char *path = pinned;
  long error = copy_arguments(call, shape, copy.arg);
  if (error) return error;
  AUTO_CLOSE long file = find_file(call, shape, &path);
  if (file < 0) return fail(shape, copy.arg, file);
  error = judge(call, shape, &file);
  if (error) return fail(shape, copy.arg, error);
  write_descriptor_path(pinned, file);
  long result = make(shape, copy.arg, file, path);
  bool needs_open_file = result == -EBADF && path != pinned && !can_copy_descriptors();
  return needs_open_file ? change_by_path(call, copy.arg, file) : result;
}
