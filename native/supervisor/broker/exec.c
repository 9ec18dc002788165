#include "supervisor/broker/exec.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/text.h"
#include "supervisor/broker/denials.h"
#include "supervisor/broker/interpreter.h"
#include "supervisor/broker/judge.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/place.h"
#include "supervisor/broker/pool.h"
#include "supervisor/broker/readable.h"
#include "supervisor/caller.h"
#include "supervisor/files/grants.h"
#include "supervisor/files/pinned.h"

// A program, the five interpreters that Linux follows, and a loader.
enum { MOST_FILES = 7, MOST_TRIES = 4, X_OK_MODE = 1, NR_FACCESSAT2 = 439, NO_DESCRIPTOR = -1 };

// The caller's descriptor that the path stands for. It leads to the file, whatever takes its name.
static int descriptor_in(const struct given_path *path) {
  static const char *const FOLDERS[] = {"/proc/self/fd/", "/proc/thread-self/fd/", "/dev/fd/"};
  if (!*path->text) return path->start;
  for (size_t index = 0; index < sizeof FOLDERS / sizeof *FOLDERS; index++) {
    const char *digits = after(path->text, FOLDERS[index]);
    long number = 0;
    while (digits && *digits >= '0' && *digits <= '9' && number <= INT32_MAX)
      number = 10 * number + *digits++ - '0';
    if (digits && !*digits && number <= INT32_MAX) return (int)number;
  }
  return NO_DESCRIPTOR;
}

// Closes `copy`, which may be an error.
static long point_descriptor_at(const struct call *call, int number, long copy) {
  AUTO_CLOSE long file = copy;
  struct descriptor_info old;
  long error = file < 0 ? file : describe_descriptor(call, number, &old);
  return error ? error : replace_descriptor(call, number, file, old.flags & O_CLOEXEC);
}

static long copy_into_pool(const struct call *call, struct place *place, long program,
                           int descriptor) {
  bool has_name = place->status.stx_nlink;
  bool is_guarded = find_denial(ACCESS_WRITE, place->name).is_denied;
  long error = has_name ? pin_folder(place) : 0;
  act_as_self();
  if (!error && has_name)
    error = replace_with_pool_file(place->folder, place->last, program, is_guarded);
  if (error || descriptor < 0) return error;
  if (!has_name) return point_descriptor_at(call, descriptor, open_pool_copy(program));
  // The name may lead elsewhere by now, so only a file of the pool is handed over.
  close_if_open(&place->file), place->file = -EBADF;
  if ((error = pin_file(place))) return error;
  if (!touch_pool_file(place->file, &place->status)) return -EAGAIN;
  long copy = sys(__NR_openat, AT_FDCWD, DESCRIPTOR_PATH(place->file), O_RDONLY | O_NONBLOCK);
  return point_descriptor_at(call, descriptor, copy);
}

static bool may_start(const struct place *place) {
  return has_type(&place->status, S_IFREG) &&
         sys(NR_FACCESSAT2, place->file, "", X_OK_MODE, AT_EMPTY_PATH | AT_EACCESS) != -EACCES;
}

// A granted folder that has been moved is the broker's, but its programs may still need no copy.
static bool is_in_moved_grant(struct place *place) {
  const char *rest;
  return find_granted_tree(place->name, &rest) && !pin_folder(place) &&
         layer_may_read_in(place->folder);
}

// Makes one file ready, and puts the next one's path in `path`. Returns 0 if there is a next one.
static long prepare_file(const struct call *call, struct given_path *path, enum last_name last,
                         struct place *place, enum interpreter_kind *kind) {
  int descriptor = descriptor_in(path);
  if (find_place(call, path, last, place) || pin_file(place) || !may_start(place)) return CONTINUE;
  bool is_brokered = place->area == AREA_BROKERED;
  long error = is_brokered ? judge_access(call, ACCESS_READ, place, EXPECTS_FILE) : 0;
  if (error) return error;
  bool is_readable = touch_pool_file(place->file, &place->status) || place->area == AREA_GRANTED ||
                     layer_lets_read(place->name) || (is_brokered && is_in_moved_grant(place));
  if (!is_readable && (!is_brokered || find_denial(ACCESS_EXECUTE, place->name).is_denied))
    return CONTINUE;

  AUTO_CLOSE long program = sys_for(call, __NR_openat, AT_FDCWD, DESCRIPTOR_PATH(place->file),
                                    O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (program < 0) return CONTINUE;
  error = is_readable ? 0 : copy_into_pool(call, place, program, descriptor);
  // Linux too refuses a program that is open for writing. For any other error the floor says
  // EACCES.
  if (error) return error == -ETXTBSY || error == -EAGAIN ? error : CONTINUE;
  if (*kind == ELF_LOADER) return CONTINUE;
  *kind = find_interpreter(program, path->text);
  path->start = AT_FDCWD;
  return *kind == NO_INTERPRETER_NAMED ? CONTINUE : 0;
}

static long prepare_files(const struct call *call) {
  static struct given_path path;
  static struct place place = NO_PLACE;
  bool has_start = call->number == __NR_execveat;
  uint64_t flags = has_start ? call->arg[4] : 0;
  path.start = has_start ? (int)call->arg[0] : AT_FDCWD;
  act_as_self();
  if (read_text(call, call->arg[has_start], path.text, sizeof path.text) < 0) return CONTINUE;
  if (!*path.text && !(flags & AT_EMPTY_PATH)) return CONTINUE;

  enum last_name last = *path.text && flags & AT_SYMLINK_NOFOLLOW ? LAST_ITSELF : LAST_FOLLOWED;
  enum interpreter_kind kind = NO_INTERPRETER_NAMED;
  long result = 0;
  for (int count = 0; !result && count < MOST_FILES; count++, last = LAST_FOLLOWED) {
    result = prepare_file(call, &path, last, &place, &kind);
    leave_place(&place);
  }
  return result ? result : CONTINUE;
}

long exec_call(const struct call *call) {
  if (call->number != __NR_execve && call->number != __NR_execveat) return NOT_MINE;
  for (int tries = 0; tries < MOST_TRIES; tries++) {
    long result = prepare_files(call);
    if (result != -EAGAIN) return result;
  }
  return CONTINUE;
}
