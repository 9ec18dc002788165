#include "supervisor/broker/place.h"

#include <linux/fcntl.h>
#include <linux/openat2.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "supervisor/broker/denials.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/files/walk.h"

enum { MOST_LINKS = 40, STICKY_BIT = 01000, OTHERS_WRITE = 022 };
// Not an error number: the path takes the long way, or its last name is a link to be followed.
enum { NOT_PLAIN = -5100, ENDS_IN_LINK = -5101 };

void leave_place(struct place *place) {
  close_if_open(&place->folder);
  close_if_open(&place->file);
  place->folder = place->file = -EBADF;
  place->is_closed_off = false;
}

long pin_folder(struct place *place) {
  if (place->folder == -EBADF) {
    char *slash = place->name + (place->last - place->name) - 1;
    *slash = 0;
    place->folder = pin(AT_FDCWD, slash == place->name ? "/" : place->name, O_DIRECTORY);
    *slash = '/';
  }
  return place->folder < 0 ? place->folder : 0;
}

long pin_file(struct place *place) {
  if (place->file != -EBADF) return place->file < 0 ? place->file : 0;
  long error = pin_folder(place);
  place->file = error ? error : pin(place->folder, place->last, O_NOFOLLOW);
  error = place->file < 0 ? place->file : status_of(place->file, "", &place->status);
  if (error) close_if_open(&place->file), place->file = error;
  return error;
}

bool is_foreign_in_sticky_folder(struct place *place) {
  struct statx folder;
  if (pin_folder(place) || status_of(place->folder, "", &folder)) return false;
  uint32_t owner = place->status.stx_uid;
  return folder.stx_mode & STICKY_BIT && folder.stx_mode & OTHERS_WRITE &&
         owner != folder.stx_uid && owner != (uint32_t)sys(__NR_setfsuid, -1);
}

static const char *last_name_of(const char *path) {
  const char *last = path;
  for (const char *at = path; *at; at++)
    if (at[0] == '/' && at[1] && at[1] != '/') last = at + 1;
  return last;
}

static bool is_name(const char *at, const char *name) {
  const char *rest = after(at, name);
  return rest && (!*rest || *rest == '/');
}

// The kernel marks the name of a file that has been removed. Returns whether it had to be cut off.
static bool cut_removal_mark(char *name) {
  static const char MARK[] = " (deleted)";
  size_t length = text_length(name);
  if (length < sizeof MARK || !same_text(name + length - (sizeof MARK - 1), MARK)) return false;
  name[length - (sizeof MARK - 1)] = 0;
  return true;
}

// Adds the names of `text`, which has no "..", to the real path of a folder.
static long append_names(struct place *place, const char *text) {
  size_t length = same_text(place->name, "/") ? 0 : text_length(place->name);
  for (const char *at = text; *at;) {
    if (*at == '/' || is_name(at, ".")) {
      at++;
      continue;
    }
    if (is_name(at, "..")) return NOT_PLAIN;
    place->name[length++] = '/';
    place->last = place->name + length;
    while (*at && *at != '/' && length < PATH_SIZE - 2) place->name[length++] = *at++;
    if (length >= PATH_SIZE - 2) return CONTINUE;
  }
  place->name[length] = 0;
  return 0;
}

static void name_start(const struct given_path *path, char *entry, size_t size) {
  if (*path->text == '/' && !(path->resolve & RESOLVE_IN_ROOT))
    join(entry, size, "root");
  else if (path->start == AT_FDCWD)
    join(entry, size, "cwd");
  else
    join(entry, size, "fd/", DECIMAL((unsigned)path->start));
}

// Returns ENDS_IN_LINK or 0.
static long look_at_last(struct place *place, enum last_name last) {
  if (last == LAST_MADE) return 0;
  bool is_link = !pin_file(place) && has_type(&place->status, S_IFLNK);
  return is_link && last == LAST_FOLLOWED ? ENDS_IN_LINK : 0;
}

// Most paths hold no link and no "..". Their real path is that of the starting folder with their
// own names after it, and one open shows that this is so.
static long find_plainly(const struct call *call, const struct given_path *path,
                         enum last_name last, struct place *place) {
  char entry[24], link[64];
  name_start(path, entry, sizeof entry);
  JOIN(link, "/proc/", DECIMAL((unsigned)call->thread), "/", entry);
  long length = sys(__NR_readlinkat, AT_FDCWD, link, place->name, PATH_SIZE - 2);
  if (length <= 0 || length == PATH_SIZE - 2 || *place->name != '/') return CONTINUE;
  place->name[length] = 0;
  if (cut_removal_mark(place->name)) return NOT_PLAIN;
  long error = append_names(place, path->text);
  if (error) return error;
  if (act_as_caller(call)) return CONTINUE;
  place->area = area_of(place->name);
  place->start_length = (size_t)length;

  if (place->area != AREA_BROKERED) {
    // O_DIRECTORY spares us the close, unless it is a folder.
    AUTO_CLOSE long probe =
        pin(AT_FDCWD, place->name, O_DIRECTORY | (last == LAST_FOLLOWED ? 0 : O_NOFOLLOW));
    return probe == -ELOOP || probe == -EACCES ? NOT_PLAIN : 0;
  }
  // A missing folder must not be left to the floor. Another thread may make it meanwhile, and the
  // floor would then say EACCES.
  error = pin_folder(place);
  if (error) return error == -ENOENT || error == -ENOTDIR ? error : NOT_PLAIN;
  return look_at_last(place, last);
}

// Pins what `text` means from the start of `path`, and goes on to act as the caller.
static long pin_given(const struct call *call, const struct given_path *path, const char *text,
                      bool follows) {
  act_as_self();
  if (*text && !path->resolve) return pin_as_caller(call, path->start, text, follows);
  char entry[24];
  name_start(path, entry, sizeof entry);
  AUTO_CLOSE long start = open_of_caller(call, entry, O_PATH);
  if (start < 0 || act_as_caller(call)) return CONTINUE;
  if (!*text) return sys(__NR_fcntl, start, F_DUPFD_CLOEXEC, 0);
  struct open_how how = {.flags = O_PATH | O_CLOEXEC | (follows ? 0 : O_NOFOLLOW),
                         .resolve = path->resolve | RESOLVE_NO_MAGICLINKS};
  return sys(__NR_openat2, start, text, &how, sizeof how);
}

// Finds the real path of a pinned file, and makes sure of it.
static bool find_name(long file, struct statx *status, char name[static PATH_SIZE]) {
  if (status_of(file, "", status) || told_name(file, name)) return false;
  if (*name != '/' || text_length(name) >= PATH_SIZE - 2) return false;
  // It is judged by the name that it had.
  if (!status->stx_nlink && cut_removal_mark(name)) return lies_at(status, name);
  struct statx found;
  AUTO_CLOSE long ours = pin(AT_FDCWD, name, O_NOFOLLOW);
  // The mark is on a name that has gone, of a file that has others.
  if (ours == -EACCES) return !cut_removal_mark(name) && lies_at(status, name);
  return ours >= 0 && !status_of(ours, "", &found) && is_same_file(&found, status) &&
         lies_at(status, name);
}

static long find_by_folder(const struct call *call, const struct given_path *path,
                           enum last_name last, struct place *place) {
  char folder[PATH_SIZE + 1];
  const char *last_name = last_name_of(path->text);
  JOIN(folder, path->text);
  join(folder + (last_name - path->text), 2, ".");
  long pinned = pin_given(call, path, folder, true);
  place->is_closed_off = pinned == -EACCES && place->start_length;
  place->start_length = 0;
  if (pinned < 0) return pinned == -ENOENT && !path->resolve ? pinned : CONTINUE;
  place->folder = pinned;
  if (!find_name(pinned, &place->status, place->name) || append_names(place, last_name))
    return CONTINUE;
  place->area = area_of(place->name);
  return look_at_last(place, last);
}

// For a file that is reached through a link. If that link is one of /proc, it may have no name.
static long find_by_file(long file, struct place *place) {
  place->file = file;
  if (!find_name(file, &place->status, place->name) || same_text(place->name, "/")) return CONTINUE;
  place->last = last_name_of(place->name);
  place->area = area_of(place->name);
  return 0;
}

// A link that leads nowhere says where to make the file, so its text takes the place of its name.
static long replace_last_name(struct given_path *path, long link) {
  char target[PATH_SIZE];
  long length = sys(__NR_readlinkat, link, "", target, sizeof target - 1);
  if (length <= 0) return CONTINUE;
  target[length] = 0;
  size_t kept = *target == '/' ? 0 : (size_t)(last_name_of(path->text) - path->text);
  return try_join(path->text + kept, PATH_SIZE - kept, target) < 0 ? CONTINUE : 0;
}

static long find_last_name(const struct call *call, struct given_path *path, enum last_name last,
                           struct place *place) {
  const char *last_name = last_name_of(path->text);
  if (!*last_name || *last_name == '/' || is_name(last_name, ".") || is_name(last_name, ".."))
    return CONTINUE;
  place->has_slash = path->text[text_length(path->text) - 1] == '/';
  // Only a folder can be meant, and no call of ours follows a link to one.
  if (place->has_slash && last == LAST_FOLLOWED) return CONTINUE;
  act_as_self();
  place->start_length = 0;
  long result = path->resolve ? NOT_PLAIN : find_plainly(call, path, last, place);
  if (result != NOT_PLAIN) return result;
  leave_place(place);
  return find_by_folder(call, path, last, place);
}

long find_place(const struct call *call, struct given_path *path, enum last_name last,
                struct place *place) {
  for (int links = 0; links <= MOST_LINKS; links++) {
    leave_place(place);
    place->has_slash = false;
    long result = !*path->text && last == LAST_FOLLOWED ? ENDS_IN_LINK
                                                        : find_last_name(call, path, last, place);
    if (result != ENDS_IN_LINK && (result || !path->resolve)) return result;
    // The kernel's own look at the whole path applies the flags of openat2 to the last name too.
    long file = pin_given(call, path, path->text, last == LAST_FOLLOWED);
    if (!result) {
      close_if_open(&file);
      return file >= 0 || file == -ENOENT ? 0 : CONTINUE;
    }
    place->start_length = 0;
    if (file >= 0) return leave_place(place), find_by_file(file, place);
    if (file != -ENOENT || place->file < 0) return CONTINUE;
    // Its owner may have taken the link away just while the kernel would have refused to follow it.
    if (is_foreign_in_sticky_folder(place) || replace_last_name(path, place->file)) return CONTINUE;
  }
  return CONTINUE;
}

long find_place_in(const struct call *call, struct given_path *path, bool follows,
                   struct place *place) {
  size_t length = text_length(path->text);
  if (try_join(path->text + length, PATH_SIZE - length, "/" UNNAMED) < 0) return CONTINUE;
  long error = find_place(call, path, LAST_MADE, place);
  path->text[length] = 0;
  if (place->start_length || (error && error != -ENOENT)) return error;
  // The path may end in a link, and we have followed that as if it lay on the way. O_NOFOLLOW and
  // fs.protected_symlinks concern only a last link.
  struct statx meant, found;
  AUTO_CLOSE long file = pin_given(call, path, path->text, follows);
  if (file == -ENOENT) return file;
  if (file < 0 || status_of(file, "", &meant) || !has_type(&meant, S_IFDIR)) return CONTINUE;
  if (error) return error;
  return !status_of(place->folder, "", &found) && is_same_file(&meant, &found) ? 0 : CONTINUE;
}
