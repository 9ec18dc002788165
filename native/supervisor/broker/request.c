#include "supervisor/broker/request.h"

#include <linux/fcntl.h>
#include <linux/openat2.h>

#include "base/descriptor.h"
#include "supervisor/files/pinned.h"
#include "supervisor/tables.h"

#define KNOWN_OPEN_FLAGS                                                                         \
  (O_ACCMODE | O_CREAT | O_EXCL | O_NOCTTY | O_TRUNC | O_APPEND | O_NONBLOCK | O_SYNC | FASYNC | \
   O_DIRECT | O_LARGEFILE | O_DIRECTORY | O_NOFOLLOW | O_NOATIME | O_CLOEXEC | O_PATH | O_TMPFILE)
#define KNOWN_RESOLVE_FLAGS                                                          \
  (RESOLVE_NO_XDEV | RESOLVE_NO_MAGICLINKS | RESOLVE_NO_SYMLINKS | RESOLVE_BENEATH | \
   RESOLVE_IN_ROOT)
enum { MODE_BITS = 07777, LARGEST_HOW = 256 };

static const struct file_call *row_of(const struct call *call) {
  static struct table table;
  if (!table.bytes) table = find_table(TABLE_FILE_CALLS);
  const struct file_call *row = (const struct file_call *)table.bytes;
  for (size_t left = table.size / sizeof *row; left--; row++)
    if (row->number == (uint32_t)call->number) return row;
  return NULL;
}

static uint64_t argument(const struct call *call, int8_t index, uint64_t otherwise) {
  return index < 0 ? otherwise : call->arg[index];
}

static bool has_our_root(const struct call *call) {
  struct statx ours, theirs;
  AUTO_CLOSE long root = open_of_caller(call, "root", O_PATH);
  return root >= 0 && !status_of(root, "", &theirs) && !status_of(AT_FDCWD, "/", &ours) &&
         is_same_file(&ours, &theirs);
}

// With such flags we have the kernel follow the path. Unless they keep it below its start, it would
// take our root for the caller's, and lead out of a chroot.
static bool can_resolve_with(const struct call *call, uint64_t resolve) {
  if (resolve & ~(uint64_t)KNOWN_RESOLVE_FLAGS) return false;
  return !resolve || resolve & (RESOLVE_BENEATH | RESOLVE_IN_ROOT) || has_our_root(call);
}

// Unlike open, openat2 refuses what it does not know.
static bool read_how(struct request *request, uint64_t size) {
  uint64_t how[LARGEST_HOW / 8] = {0};
  if (size < sizeof(struct open_how) || size > sizeof how ||
      read_memory(request->call, request->value, how, size))
    return false;
  for (size_t index = sizeof(struct open_how) / 8; index < LARGEST_HOW / 8; index++)
    if (how[index]) return false;
  uint64_t flags = how[0], mode = how[1], resolve = how[2];
  uint64_t mode_bits = flags & (O_CREAT | __O_TMPFILE) ? MODE_BITS : 0;
  request->action = ACTION_OPEN;
  request->flags = (uint32_t)flags, request->mode = (uint32_t)mode, request->path.resolve = resolve;
  return !(flags & ~(uint64_t)KNOWN_OPEN_FLAGS) && !(mode & ~mode_bits) &&
         can_resolve_with(request->call, resolve);
}

static bool read_path(const struct call *call, uint64_t pointer, struct given_path *path) {
  return read_text(call, pointer, path->text, sizeof path->text) >= 0;
}

long read_request(const struct call *call, struct request *request) {
  const struct file_call *row = row_of(call);
  if (!row) return NOT_MINE;
  request->call = call;
  request->action = row->action;
  request->flags = (uint32_t)argument(call, row->flags, row->fixed_flags);
  request->mode = (uint16_t)argument(call, row->mode, 0);
  request->value = argument(call, row->value, 0);
  request->path.start = (int)argument(call, row->folder, (uint64_t)AT_FDCWD);
  request->from_path.start = (int)argument(call, row->from_folder, (uint64_t)AT_FDCWD);
  request->path.resolve = request->from_path.resolve = 0;
  if (row->action == ACTION_OPEN_HOW && !read_how(request, argument(call, row->mode, 0)))
    return CONTINUE;
  if (request->action == ACTION_OPEN) request->flags &= KNOWN_OPEN_FLAGS;
  if (request->action == ACTION_OPEN && request->flags & O_PATH) return CONTINUE;
  if (row->from_path >= 0 && !read_path(call, call->arg[row->from_path], &request->from_path))
    return CONTINUE;
  bool has_path = read_path(call, call->arg[row->path], &request->path) && *request->path.text;
  return has_path ? 0 : CONTINUE;
}
