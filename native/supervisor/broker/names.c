#include "supervisor/broker/names.h"

#include <linux/fcntl.h>
#include <linux/fs.h>

#include "base/descriptor.h"
#include "base/text.h"
#include "supervisor/broker/judge.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/pool.h"
#include "supervisor/broker/umask.h"
#include "supervisor/files/pinned.h"
#include "supervisor/git/drafts.h"
#include "supervisor/git/folders.h"

// The last name with the slash that came after it, as a text that lasts to the end of the block.
#define LAST_NAME(place) write_last_name((char[PATH_SIZE]){0}, place)
static const char *write_last_name(char text[static PATH_SIZE], const struct place *place) {
  join(text, PATH_SIZE, place->last, place->has_slash ? "/" : "");
  return text;
}

// Linux reports a name that is taken, or a folder that is missing, before any refusal. We must not
// leave that to the call itself, since the user's git may have removed the file by then.
static long check_new_file_for_git(struct request *request) {
  struct place *place = &request->place;
  if (request->action == ACTION_MAKE_FOLDER || !is_in_git_folder(place->name)) return 0;
  long error = pin_folder(place);
  if (error) return error;
  if (!pin_file(place)) return -EEXIST;
  return request->action == ACTION_MAKE_SYMLINK
             ? check_symlink_for_git(request->call, place->name, request->from_path.text)
             : check_node_for_git(request->call, place->name, request->mode);
}

static long check_end_for_git(const struct call *call, struct place *from, const struct place *to) {
  if (!is_in_git_folder(to->name) || pin_file(from)) return 0;
  return check_arrival_for_git(call, from->file, from->name, to->name);
}

// For a link or a rename. An exchange moves both files, and a whiteout leaves a device behind.
static long check_move_for_git(struct request *request) {
  struct place *from = &request->from, *to = &request->place;
  uint32_t flags = request->action == ACTION_RENAME ? request->flags : 0;
  long error = check_end_for_git(request->call, from, to);
  if (!error && flags & RENAME_EXCHANGE) error = check_end_for_git(request->call, to, from);
  if (!error && flags & RENAME_WHITEOUT)
    error = check_node_for_git(request->call, from->name, S_IFCHR);
  return error;
}

long make_call(struct request *request) {
  const struct call *call = request->call;
  struct place *place = &request->place;
  if (request->action == ACTION_MAKE_SYMLINK && !*request->from_path.text) return CONTINUE;
  long error = find_place(call, &request->path, LAST_MADE, place);
  if (error || (error = check_new_file_for_git(request))) return error;
  if (place->area != AREA_BROKERED) return leave_to_floor(call, place, EXPECTS_NOTHING, true);
  error = request->action == ACTION_MAKE_FOLDER
              ? judge_access(call, ACCESS_WRITE, place, EXPECTS_NOTHING)
              : judge_new_file(call, place);
  if (error) return error;
  if (request->action == ACTION_MAKE_SYMLINK)
    return sys_for(call, __NR_symlinkat, request->from_path.text, place->folder, LAST_NAME(place));
  if (take_umask(call)) return CONTINUE;
  if (request->action == ACTION_MAKE_FOLDER)
    return sys_for(call, __NR_mkdirat, place->folder, place->last, request->mode);
  return sys_for(call, __NR_mknodat, place->folder, LAST_NAME(place), request->mode,
                 request->value);
}

long remove_call(struct request *request) {
  const struct call *call = request->call;
  struct place *place = &request->place;
  if (request->flags & ~(uint32_t)AT_REMOVEDIR) return CONTINUE;
  long error = find_place(call, &request->path, LAST_ITSELF, place);
  if (error) return error;
  if (place->area != AREA_BROKERED) return leave_to_floor(call, place, EXPECTS_FILE, true);
  if (!request->flags && !discard_draft(call, place->name)) return 0;
  if (place->file < 0) return place->file;
  if ((error = judge_access(call, ACCESS_WRITE, place, EXPECTS_FILE))) return error;
  // Over NFS, a file that is open when it is removed stays under another name.
  close_if_open(&place->file), place->file = -EBADF;
  return sys_for(call, __NR_unlinkat, place->folder, LAST_NAME(place), request->flags);
}

// Finds both ends, and pins the file at the first and the folder of the second. Linux reports what
// is wrong with the first folder before it looks at the second.
static long find_ends(struct request *request, enum last_name from_last, enum last_name to_last) {
  const struct call *call = request->call;
  struct place *from = &request->from, *to = &request->place;
  long error = find_place(call, &request->from_path, from_last, from);
  if (error) return error;
  long to_error = find_place(call, &request->path, to_last, to);
  if (to_error == CONTINUE) return CONTINUE;
  if (!to_error && from->area != AREA_BROKERED && to->area != AREA_BROKERED) {
    if ((error = check_move_for_git(request))) return error;
    leave_to_floor(call, from, EXPECTS_FILE, true);
    return leave_to_floor(call, to, EXPECTS_EITHER, true);
  }
  error = request->action == ACTION_LINK ? pin_file(from) : pin_folder(from);
  if (error || (error = to_error) || (error = pin_folder(to))) return error;
  // A draft is not on the disk, so the rename ends here.
  if (request->action == ACTION_RENAME && !request->flags) {
    long result = commit_draft(call, to->folder, from->name, to->name);
    if (!result) answer_call(call, 0);
    if (result != NOT_MINE) return result ? result : ANSWERED;
  }
  return pin_file(from);
}

// One end may lie where the floor lets all be written. Anywhere else the floor will refuse, and
// knows best with which error.
static long judge_end(const struct call *call, struct place *place, enum expects expects) {
  if (place->area == AREA_BROKERED) return judge_access(call, ACCESS_WRITE, place, expects);
  if (place->area == AREA_GRANTED || is_in_whole_tree(place->name)) return 0;
  return leave_to_floor(call, place, expects, true);
}

// Returns whether there were any.
static bool cut_last_slashes(char *path) {
  size_t whole = text_length(path), length = whole;
  while (length > 1 && path[length - 1] == '/') path[--length] = 0;
  return length < whole;
}

long link_call(struct request *request) {
  const struct call *call = request->call;
  struct place *from = &request->from, *to = &request->place;
  bool is_by_descriptor = !*request->from_path.text;
  if (request->flags & ~(uint32_t)(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) return CONTINUE;
  if (is_by_descriptor && !(request->flags & AT_EMPTY_PATH)) return CONTINUE;
  bool must_be_folder = cut_last_slashes(request->from_path.text);
  bool follows = is_by_descriptor || must_be_folder || request->flags & AT_SYMLINK_FOLLOW;
  long error = find_ends(request, follows ? LAST_FOLLOWED : LAST_ITSELF, LAST_ITSELF);
  if (must_be_folder && from->file >= 0 && !has_type(&from->status, S_IFDIR)) return -ENOTDIR;
  if (error) return error;
  if (!pin_file(to)) return -EEXIST;
  if ((error = judge_end(call, from, EXPECTS_FILE))) return error;
  if ((error = judge_end(call, to, EXPECTS_NOTHING))) return error;
  if ((error = judge_move(call, from, to)) || (error = check_move_for_git(request))) return error;
  if (!follows && release_pool_file(from->file, &from->status)) return TRY_AGAIN;
  return sys_for(call, __NR_linkat, AT_FDCWD, DESCRIPTOR_PATH(from->file), to->folder,
                 LAST_NAME(to), AT_SYMLINK_FOLLOW);
}

static bool has_known_flags(uint32_t flags) {
  return flags == RENAME_EXCHANGE || !(flags & ~(uint32_t)(RENAME_NOREPLACE | RENAME_WHITEOUT));
}

long rename_call(struct request *request) {
  const struct call *call = request->call;
  struct place *from = &request->from, *to = &request->place;
  uint32_t flags = request->flags;
  if (!has_known_flags(flags)) return CONTINUE;
  long error = find_ends(request, LAST_ITSELF, LAST_ITSELF);
  if (error) return error;
  enum expects expects = flags & RENAME_EXCHANGE    ? EXPECTS_FILE
                         : flags & RENAME_NOREPLACE ? EXPECTS_NOTHING
                                                    : EXPECTS_EITHER;
  if (flags & RENAME_EXCHANGE && (error = pin_file(to))) return error;
  if ((error = judge_end(call, from, EXPECTS_FILE))) return error;
  if ((error = judge_end(call, to, expects))) return error;
  if ((error = judge_move(call, from, to))) return error;
  if (flags & RENAME_EXCHANGE && (error = judge_move(call, to, from))) return error;
  if ((error = check_move_for_git(request))) return error;
  // A whiteout is a device that takes the old name.
  if (flags & RENAME_WHITEOUT && has_type(&from->status, S_IFDIR)) return CONTINUE;
  close_if_open(&to->file), to->file = -EBADF;
  return sys_for(call, __NR_renameat2, from->folder, LAST_NAME(from), to->folder, LAST_NAME(to),
                 flags);
}
