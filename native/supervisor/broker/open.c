#include "supervisor/broker/open.h"

#include <linux/fcntl.h>
#include <linux/magic.h>
#include <linux/resource.h>

#include "base/descriptor.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/broker/judge.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/shared.h"
#include "supervisor/broker/umask.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/git/drafts.h"
#include "supervisor/tables.h"

enum { EXECUTE_BITS = 0111, CONFIGFS_MAGIC = 0x62656570 };

bool is_kernel_file(long file) {
  switch ((uint32_t)file_system_of(file, NULL)) {
    case BPF_FS_MAGIC:
    case CGROUP_SUPER_MAGIC:
    case CGROUP2_SUPER_MAGIC:
    case CONFIGFS_MAGIC:
    case DEBUGFS_MAGIC:
    case PROC_SUPER_MAGIC:
    case SECURITYFS_MAGIC:
    case SELINUX_MAGIC:
    case SYSFS_MAGIC:
    case TRACEFS_MAGIC: return true;
    default: return false;
  }
}

// A program does not start while our copy is open for writing. So if the caller could start it
// without another call to us, the answer waits for our close, which costs a second wake-up.
static bool may_be_started(uint32_t mode) {
  static enum { UNKNOWN, YES, NO } sees_chmod;
  if (!sees_chmod) sees_chmod = find_table(TABLE_ATTRIBUTE_CALLS).bytes ? YES : NO;
  return sees_chmod == NO || mode & EXECUTE_BITS;
}

// Closes `file`, which may be an error.
static long hand_to_caller(const struct request *request, long file, uint32_t mode) {
  if (file < 0) return file;
  unsigned flags = request->flags & O_CLOEXEC;
  bool writes = (request->flags & O_ACCMODE) != O_RDONLY;
  long result = writes && may_be_started(mode) ? give_descriptor(request->call, file, flags)
                                               : answer_with_descriptor(request->call, file, flags);
  sys(__NR_close, file);
  return result;
}

// With O_EXCL no link is followed, and the file can be no other's second name.
static long create(struct request *request) {
  const struct place *place = &request->place;
  if (take_umask(request->call)) return CONTINUE;
  long file = sys_for(request->call, __NR_openat, place->folder, place->last,
                      request->flags | O_EXCL, request->mode);
  if (file == -EEXIST && !(request->flags & O_EXCL)) return TRY_AGAIN;
  long result = hand_to_caller(request, file, request->mode);
  // Linux looks for a free descriptor before it makes a file.
  if (file >= 0 && result == -EMFILE) sys(__NR_unlinkat, place->folder, place->last, 0);
  return result;
}

// The search goes downwards, since the highest number is nearly always free. Where the limit cannot
// be read, the answer is yes.
static bool has_free_descriptor(const struct call *call) {
  struct rlimit64 limit = {0};
  if (sys(__NR_prlimit64, call->thread, RLIMIT_NOFILE, NULL, &limit)) return true;
  for (uint64_t number = limit.rlim_cur; number--;) {
    AUTO_CLOSE long taken = pin_descriptor(call, (int)number);
    if (taken < 0) return true;
  }
  return false;
}

// Nothing may block the supervisor. A pipe without a reader would, and so would a lease.
static long reopen(const struct request *request, uint32_t flags) {
  const struct place *place = &request->place;
  long file = sys_for(request->call, __NR_openat, AT_FDCWD, DESCRIPTOR_PATH(place->file),
                      (flags & ~(uint32_t)(O_CREAT | O_EXCL | O_NOFOLLOW)) | O_NONBLOCK);
  if (flags & O_NONBLOCK) return file;
  if (file == -EAGAIN || (file == -ENXIO && has_type(&place->status, S_IFIFO))) return TRY_LATER;
  if (file >= 0) sys(__NR_fcntl, file, F_SETFL, flags & ~(uint32_t)FASYNC);
  return file;
}

long open_existing(struct request *request) {
  struct place *place = &request->place;
  const struct statx *status = &place->status;
  bool is_plain =
      has_type(status, S_IFREG) || has_type(status, S_IFIFO) || has_type(status, S_IFSOCK);
  if (!is_plain || is_kernel_file(place->file)) return CONTINUE;
  // Linux may refuse O_CREAT for such a file, and we open it by another way.
  if (request->flags & O_CREAT && is_foreign_in_sticky_folder(place)) return CONTINUE;
  // Linux looks for a free descriptor before it empties a file.
  if (request->flags & O_TRUNC && status->stx_size && !has_free_descriptor(request->call))
    return -EMFILE;
  return hand_to_caller(request, reopen(request, request->flags), status->stx_mode);
}

static long judge_reading(struct request *request, enum expects expects) {
  if ((request->flags & O_ACCMODE) == O_WRONLY) return 0;
  return judge_access(request->call, ACCESS_READ, &request->place, expects);
}

// The path names a folder, in which the file gets no name.
static long open_unnamed(struct request *request) {
  struct place *place = &request->place;
  long error = find_place_in(request->call, &request->path, !(request->flags & O_NOFOLLOW), place);
  if (error) return error;
  if (place->area != AREA_BROKERED) return CONTINUE;
  if ((error = judge_access(request->call, ACCESS_WRITE, place, EXPECTS_EITHER))) return error;
  if ((error = judge_reading(request, EXPECTS_EITHER))) return error;
  if (take_umask(request->call)) return CONTINUE;
  long file =
      sys_for(request->call, __NR_openat, place->folder, ".", request->flags, request->mode);
  return hand_to_caller(request, file, request->mode);
}

long open_call(struct request *request) {
  struct place *place = &request->place;
  uint32_t flags = request->flags, access = flags & O_ACCMODE;
  bool writes = access != O_RDONLY || flags & O_TRUNC;
  // The fourth access mode is for ioctls on devices.
  if (access == O_ACCMODE || !(writes || flags & O_CREAT)) return CONTINUE;
  if (flags & __O_TMPFILE) return open_unnamed(request);
  if (flags & O_DIRECTORY) return CONTINUE;

  bool must_create = flags & O_CREAT && flags & O_EXCL;
  enum expects expects = must_create       ? EXPECTS_NOTHING
                         : flags & O_CREAT ? EXPECTS_EITHER
                                           : EXPECTS_FILE;
  enum last_name last = must_create ? LAST_MADE : flags & O_NOFOLLOW ? LAST_ITSELF : LAST_FOLLOWED;
  long error = find_place(request->call, &request->path, last, place);
  if (error) return error;
  if (place->has_slash) return CONTINUE;
  if (place->area != AREA_BROKERED) return leave_to_floor(request->call, place, expects, false);
  if (must_create &&
      (error = open_draft(request->call, place->folder, place->name, flags)) != NOT_MINE)
    return error;

  if (place->file >= 0) {
    if (!writes || has_type(&place->status, S_IFDIR)) return CONTINUE;
    if ((error = judge_access(request->call, ACCESS_WRITE, place, expects))) return error;
    if ((error = judge_reading(request, expects))) return error;
    if ((error = unshare_place(request->call, place))) return error;
    return open_existing(request);
  }
  if (!must_create && (place->file != -ENOENT || !(flags & O_CREAT))) return place->file;
  error = judge_new_file(request->call, place);
  if (error == -EEXIST && !must_create) return TRY_AGAIN;
  if (error || (error = judge_reading(request, expects))) return error;
  return create(request);
}

// The kernel would hold the length against our limit, and signal us.
static bool is_within_size_limit(long thread, uint64_t length) {
  struct rlimit64 limit = {0};
  return !sys(__NR_prlimit64, thread, RLIMIT_FSIZE, NULL, &limit) && length <= limit.rlim_cur;
}

long truncate_call(struct request *request) {
  struct place *place = &request->place;
  if ((int64_t)request->value < 0) return CONTINUE;
  long error = find_place(request->call, &request->path, LAST_FOLLOWED, place);
  if (error) return error;
  if (place->area != AREA_BROKERED)
    return leave_to_floor(request->call, place, EXPECTS_FILE, false);
  if (place->file < 0) return place->file;
  if (!has_type(&place->status, S_IFREG) || is_kernel_file(place->file)) return CONTINUE;
  if ((error = judge_access(request->call, ACCESS_WRITE, place, EXPECTS_FILE))) return error;
  if (request->value > place->status.stx_size &&
      !(is_within_size_limit(request->call->thread, request->value) &&
        is_within_size_limit(0, request->value)))
    return CONTINUE;
  if ((error = unshare_place(request->call, place))) return error;
  AUTO_CLOSE long file = reopen(request, O_WRONLY);
  return file < 0 ? file : sys(__NR_ftruncate, file, request->value);
}
