#include "supervisor/unix/socket-grants.h"

#include <linux/fcntl.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/files/pinned.h"
#include "supervisor/matcher.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/tables.h"

enum { MOST_SEARCHED = 1000, MOST_SEARCHED_IN_ALL = 50000, MOST_WAITING = 256 };
enum { UNKNOWN_ENTRY = 0, FOLDER_ENTRY = 4, SOCKET_ENTRY = 12 };

static struct table entries;
static bool has_denials, has_exceptions, grants_everything;
// For each grant, by its offset in the table: whether the survey saw all that it matches.
static bool *is_surveyed;
static uint64_t launched_at;
static struct seen {
  uint64_t inode, device, birth;
  bool is_denied;
} seen[MOST_SEARCHED_IN_ALL];
static size_t seen_count, searched;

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
  // `spares_some` says that not every socket in these folders is denied.
  bool is_denied, spares_some, is_complete;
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

static bool is_spared(const struct survey *survey, long folder, const char *name) {
  if (!survey->spares_some) return false;
  char path[PATH_SIZE];
  AUTO_CLOSE long file = pin(folder, name, O_NOFOLLOW);
  return file >= 0 && !told_name(file, path) &&
         !decide_path(entries, ACCESS_SOCKET, path).is_denied;
}

static void look_at(struct survey *survey, long folder, const char *name) {
  struct statx status;
  long error = status_of(folder, name, &status);
  if (error)
    survey->is_complete &= error == -ENOENT;
  else if (has_type(&status, S_IFDIR))
    enqueue(survey, folder, name);
  else if (has_type(&status, S_IFSOCK) && !is_spared(survey, folder, name))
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

// Takes note of the sockets that an entry matches now. Returns whether it saw them all.
static bool survey_entry(const struct entry *entry) {
  bool is_denied = entry->effect == EFFECT_DENY;
  size_t limit = searched + MOST_SEARCHED < MOST_SEARCHED_IN_ALL ? searched + MOST_SEARCHED
                                                                 : MOST_SEARCHED_IN_ALL;
  struct survey survey = {.limit = limit, .is_denied = is_denied, .is_complete = true};
  survey.spares_some = is_denied && (has_exceptions || entry->match == MATCH_GLOB);
  char path[PATH_SIZE];
  if (matches_everything(entry) || entry->path_length >= PATH_SIZE || !may_go_on(&survey))
    return false;
  char *end = path + JOIN(path, entry->path);
  while (entry->match == MATCH_PREFIX && end > path && end[-1] != '/') *--end = 0;
  look_at(&survey, AT_FDCWD, path);
  for (const char *stem = entry->path + (end - path); survey.first < survey.end; stem = "") {
    long folder = survey.waiting[survey.first++ % MOST_WAITING];
    if (entry->match != MATCH_EXACT) list(&survey, folder, stem);
    sys(__NR_close, folder);
  }
  return survey.is_complete;
}

static const struct entry *next_with(enum effect_kind effect, const struct entry *entry) {
  while ((entry = next_entry(entries, ACCESS_SOCKET, entry)) && entry->effect != effect) continue;
  return entry;
}

void survey_sockets(void) {
  entries = find_table(TABLE_ENTRIES);
  has_denials = has_entry(entries, ACCESS_SOCKET, EFFECT_DENY);
  has_exceptions = has_entry(entries, ACCESS_SOCKET, EFFECT_EXCEPT);
  launched_at = file_time_now();
  is_surveyed = reserve(entries.size);
  const struct entry *entry = NULL;
  while ((entry = next_with(EFFECT_DENY, entry))) survey_entry(entry);
  while ((entry = next_with(EFFECT_GRANT, entry))) grants_everything |= matches_everything(entry);
  while (!grants_everything && (entry = next_with(EFFECT_GRANT, entry)))
    is_surveyed[(const char *)entry - entries.bytes] = survey_entry(entry);
}

// Whether a grant for this path covers folders that the survey did not finish.
static bool may_have_been_missed(const char *name) {
  for (const struct entry *grant = NULL; (grant = next_with(EFFECT_GRANT, grant));)
    if (!is_surveyed[(const char *)grant - entries.bytes] && entry_matches(grant, name))
      return true;
  return false;
}

bool is_granted_socket(const struct statx *status, const char *name) {
  if (was_seen(status, true)) return false;
  bool is_old = birth_time(status) < launched_at, has_one_name = status->stx_nlink == 1;
  const char *in_tmp = name && tmp_folder ? after(name, tmp_folder) : NULL;
  if (in_tmp && *in_tmp == '/' && !is_old && has_one_name) return true;
  struct decision decision = decide_path(entries, ACCESS_SOCKET, name);
  if (decision.is_denied) return false;
  if (was_seen(status, false)) return true;
  // A new socket with several hard links, or with no known path, may also lie at a denied path.
  if (has_denials && !is_old && !(name && has_one_name)) return false;
  if (grants_everything) return name || !has_denials;
  if (!decision.is_allowed) return false;
  if (!is_old) return has_one_name;
  // It is older than the launch, yet the survey did not see it. Moving it here would have changed
  // its ctime.
  return time_of(status->stx_ctime) < launched_at && may_have_been_missed(name);
}
