#include "supervisor/git/folders.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "generated/git.h"
#include "supervisor/files/pinned.h"
#include "supervisor/matcher.h"
#include "supervisor/notices.h"
#include "supervisor/refusals.h"

enum { DEEPEST_FOLDER = 32 };

// A GIT_FOLDER, or NO_ENTRY for a path that is in none.
static int32_t git_folder_at(const char *path) {
  struct table folders = find_table(TABLE_GIT_FOLDERS);
  return folders.bytes && path ? decide_path(folders, ACCESS_WRITE, path).entry : NO_ENTRY;
}

bool is_in_git_folder(const char *path) { return git_folder_at(path) != NO_ENTRY; }

static long refuse(const struct call *call, const char *path) {
  note_refusal(call, ACCESS_WRITE, path, LINK_IN_GIT_FOLDER);
  return -EACCES;
}

// git never opens a name of this shape, and the link cannot be given another.
static bool is_probe(const char *path, const char *text) {
  struct table table = find_table(TABLE_GIT_LINK_PROBE);
  const struct link_probe *probe = (const struct link_probe *)table.bytes;
  const char *name = path + text_length(path);
  while (name[-1] != '/') name--;
  return table.size == sizeof *probe && same_text(text, probe->text) &&
         after(name, probe->name_start) && text_length(name) == probe->name_length;
}

long check_symlink_for_git(const struct call *call, const char *path, const char *text) {
  return git_folder_at(path) == NO_ENTRY || is_probe(path, text) ? 0 : refuse(call, path);
}

long check_node_for_git(const struct call *call, const char *path, unsigned mode) {
  bool is_plain = !(mode & S_IFMT) || (mode & S_IFMT) == S_IFREG;
  return is_plain || git_folder_at(path) == NO_ENTRY ? 0 : refuse(call, path);
}

struct search {
  unsigned depth;
  bool is_plain;
};

// What cannot be looked into counts as a link.
static void search_for_links(long folder, const char *name, void *context) {
  struct search *search = context;
  if (!search->is_plain) return;
  AUTO_CLOSE long file = pin(folder, name, O_NOFOLLOW);
  struct statx status = {0};
  if (file >= 0 && !status_of(file, "", &status) && has_type(&status, S_IFREG)) return;
  AUTO_CLOSE long inner = sys(__NR_openat, file, ".", O_DIRECTORY | O_CLOEXEC);
  search->depth++;
  if (inner < 0 || search->depth > DEEPEST_FOLDER || list_folder(inner, search_for_links, search))
    search->is_plain = false;
  search->depth--;
}

static bool holds_no_link(long folder) {
  struct search search = {.is_plain = true};
  search_for_links(folder, ".", &search);
  return search.is_plain;
}

long check_arrival_for_git(const struct call *call, long file, const char *from, const char *to) {
  int32_t target = git_folder_at(to);
  if (target == NO_ENTRY) return 0;
  struct statx status;
  long error = status_of(file, "", &status);
  if (error) return error;
  if (!has_type(&status, S_IFREG) && !has_type(&status, S_IFDIR)) return refuse(call, to);
  // Outside, the command can swap a file for a link at any moment. After this error, mv copies.
  if (target == GIT_FOLDER_GUARDED) return git_folder_at(from) == target ? 0 : -EXDEV;
  // The command writes the settings of such a repository anyway, so a race would gain it nothing.
  // And clones link their objects, and tests rename a prepared folder to .git.
  return has_type(&status, S_IFREG) || holds_no_link(file) ? 0 : -EXDEV;
}
