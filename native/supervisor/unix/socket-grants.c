#include "supervisor/unix/socket-grants.h"

#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/tables.h"
#include "supervisor/files/pinned.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/tables.h"

// A table is a list of paths, each after a letter for how it matches.
enum { EXACT = 'e', TREE = 't', PREFIX = 'p' };
enum { MOST_SEARCHED = 1000, MOST_SEARCHED_IN_ALL = 50000, MOST_WAITING = 256 };
enum { UNKNOWN_ENTRY = 0, FOLDER_ENTRY = 4, SOCKET_ENTRY = 12 };

static struct table granted, denied;
// By a grant's place in its table: whether all that it matches was seen.
static bool *is_surveyed;
static uint64_t launched_at;
static struct seen {
  uint64_t inode, device, birth;
  bool is_denied;
} seen[MOST_SEARCHED_IN_ALL];
static size_t seen_count, searched;

static const char *next_pattern(struct table table, const char *pattern) {
  pattern = pattern ? pattern + text_length(pattern) + 1 : table.bytes;
  return pattern && pattern < table.bytes + table.size ? pattern : NULL;
}

static bool is_everything(const char *pattern) {
  return *pattern == TREE && same_text(pattern + 1, "/");
}

static bool matches(const char *pattern, const char *name) {
  const char *rest = name ? after(name, pattern + 1) : NULL;
  return is_everything(pattern) ||
         (rest && (!*rest || *pattern == PREFIX || (*pattern == TREE && *rest == '/')));
}

static bool has_match(struct table table, const char *name) {
  for (const char *pattern = NULL; (pattern = next_pattern(table, pattern));)
    if (matches(pattern, name)) return true;
  return false;
}

static struct seen identity_of(const struct statx *status, bool is_denied) {
  uint64_t birth = status->stx_mask & STATX_BTIME ? birth_time(status) : 0;
  return (struct seen){status->stx_ino,
                       (uint64_t)status->stx_dev_major << 32 | status->stx_dev_minor, birth,
                       is_denied};
}

static bool was_seen(const struct statx *status, bool as_denied) {
  struct seen socket = identity_of(status, as_denied);
  for (const struct seen *at = seen; at < seen + seen_count; at++)
    if (at->inode == socket.inode && at->device == socket.device && at->birth == socket.birth &&
        at->is_denied == as_denied)
      return true;
  return false;
}

// The folders that are still to be listed, the shallow ones first.
struct survey {
  long waiting[MOST_WAITING];
  size_t first, end, limit;
  bool is_denied, is_complete;
};

static void enqueue(struct survey *survey, long folder, const char *name) {
  long flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
  long file =
      survey->end - survey->first < MOST_WAITING ? sys(__NR_openat, folder, name, flags) : -EMFILE;
  if (file >= 0)
    survey->waiting[survey->end++ % MOST_WAITING] = file;
  else if (file != -ENOENT)
    survey->is_complete = false;
}

static void look_at(struct survey *survey, long folder, const char *name) {
  struct statx status;
  long error = status_of(folder, name, &status);
  if (error)
    survey->is_complete &= error == -ENOENT;
  else if (has_type(&status, S_IFDIR))
    enqueue(survey, folder, name);
  else if (has_type(&status, S_IFSOCK))
    seen[seen_count++] = identity_of(&status, survey->is_denied);
}

static bool may_go_on(struct survey *survey) {
  return searched < survey->limit ? ++searched : (survey->is_complete = false);
}

static void list(struct survey *survey, long folder, const char *stem) {
  uint64_t chunk[512];
  long size = 0;
  while (may_go_on(survey) && (size = sys(__NR_getdents64, folder, chunk, sizeof chunk)) > 0) {
    // An entry has its length at 16, its type at 18 and its name at 19.
    for (const char *at = (char *)chunk; at < (char *)chunk + size;
         at += (uint8_t)at[16] | (uint8_t)at[17] << 8) {
      const char *name = at + 19;
      if (same_text(name, ".") || same_text(name, "..") || !after(name, stem) || !may_go_on(survey))
        continue;
      if (at[18] == UNKNOWN_ENTRY || at[18] == FOLDER_ENTRY || at[18] == SOCKET_ENTRY)
        look_at(survey, folder, name);
    }
  }
  survey->is_complete &= size >= 0;
}

static bool survey_pattern(const char *pattern, bool is_denied) {
  size_t limit = searched + MOST_SEARCHED < MOST_SEARCHED_IN_ALL ? searched + MOST_SEARCHED
                                                                 : MOST_SEARCHED_IN_ALL;
  struct survey survey = {.limit = limit, .is_denied = is_denied, .is_complete = true};
  char path[PATH_SIZE];
  if (is_everything(pattern) || text_length(pattern) > PATH_SIZE || !may_go_on(&survey))
    return false;
  char *end = path + JOIN(path, pattern + 1);
  while (*pattern == PREFIX && end > path && end[-1] != '/') *--end = 0;
  look_at(&survey, AT_FDCWD, path);
  for (const char *stem = pattern + 1 + (end - path); survey.first < survey.end; stem = "") {
    long folder = survey.waiting[survey.first++ % MOST_WAITING];
    if (*pattern != EXACT) list(&survey, folder, stem);
    sys(__NR_close, folder);
  }
  return survey.is_complete;
}

void survey_sockets(void) {
  granted = find_table(TABLE_GRANTED_SOCKETS), denied = find_table(TABLE_DENIED_SOCKETS);
  if (!granted.bytes) return;
  launched_at = file_time_now();
  is_surveyed = reserve(granted.size);
  for (const char *pattern = NULL; (pattern = next_pattern(denied, pattern));)
    survey_pattern(pattern, true);
  for (const char *pattern = NULL; (pattern = next_pattern(granted, pattern));)
    is_surveyed[pattern - granted.bytes] = survey_pattern(pattern, false);
}

bool is_granted_socket(const struct statx *status, const char *name) {
  if (was_seen(status, true)) return false;
  bool is_old = birth_time(status) < launched_at, has_one_name = status->stx_nlink == 1;
  const char *in_tmp = name && tmp_folder ? after(name, tmp_folder) : NULL;
  if (in_tmp && *in_tmp == '/' && !is_old && has_one_name) return true;
  if (has_match(denied, name)) return false;
  if (was_seen(status, false)) return true;
  // Another name of it, in a place that we did not see, may be the true one.
  if (denied.size && !is_old && !(name && has_one_name)) return false;
  bool has_stayed = time_of(status->stx_ctime) < launched_at;
  for (const char *pattern = NULL; (pattern = next_pattern(granted, pattern));) {
    if (is_everything(pattern)) return name || !denied.size;
    if (matches(pattern, name) &&
        (is_old ? has_stayed && !is_surveyed[pattern - granted.bytes] : has_one_name))
      return true;
  }
  return false;
}
