#include "supervisor/broker/denials.h"

#include "base/linux.h"
#include "base/memory.h"
#include "base/text.h"
#include "supervisor/broker/fold.h"
#include "supervisor/broker/pool-folder.h"
#include "supervisor/broker/trees.h"

static const struct decision NONE = {.entry = NO_ENTRY};

// Most of a profile's denials lie elsewhere, and each call would pay for them. `folded` has the
// same entries, for a file system that ignores case.
static struct table nearby, folded;

static struct entry *append(struct table *table, const struct entry *entry) {
  char *copy = (char *)table->bytes + table->size;
  for (size_t at = 0; at < entry->size; at++) copy[at] = ((const char *)entry)[at];
  table->size += entry->size;
  return (struct entry *)copy;
}

static void append_folded(const struct entry *entry) {
  char path[PATH_SIZE], glob[PATH_SIZE];
  const char *own_glob = entry->path + entry->path_length + 1;
  if (entry->path_length + 1 >= PATH_SIZE || text_length(own_glob) >= PATH_SIZE) return;
  // A prefix ends within a name, so it keeps a last dot.
  JOIN(glob, entry->path, entry->match == MATCH_PREFIX ? "x" : "");
  fold_path(glob, path);
  if (entry->match == MATCH_PREFIX) path[text_length(path) - 1] = 0;
  fold_path(own_glob, glob);
  struct entry *copy = append(&folded, entry);
  size_t room = entry->size - sizeof *entry;
  copy->path_length = (uint32_t)join(copy->path, room, path);
  join(copy->path + copy->path_length + 1, room - copy->path_length - 1, glob);
}

void start_denials(void) {
  struct table all = find_table(TABLE_ENTRIES);
  nearby = (struct table){reserve(all.size), 0};
  folded = (struct table){reserve(all.size), 0};
  for (enum access_kind access = ACCESS_READ; access <= ACCESS_EXECUTE; access++) {
    for (const struct entry *entry = NULL; (entry = next_entry(all, access, entry));) {
      if (entry->effect == EFFECT_GRANT || !touches_split_tree(entry->path)) continue;
      append(&nearby, entry);
      append_folded(entry);
    }
  }
}

// Whether no entry concerns the folder that holds this name. Calls come in long runs for one such
// folder, so the last answer is kept. It rests on the text alone, and cannot go out of date.
static bool is_in_clear_folder(const char *name) {
  static char last_folder[PATH_SIZE];
  static bool is_clear;
  char folder[PATH_SIZE], spelling[PATH_SIZE];
  size_t end = JOIN(folder, name);
  while (end && folder[end] != '/') end--;
  if (!end) return false;
  folder[end] = 0;
  if (same_text(folder, last_folder)) return is_clear;
  JOIN(last_folder, folder);
  fold_path(folder, spelling);
  is_clear = !reaches_into(nearby, folder) && !reaches_into(folded, spelling);
  return is_clear;
}

struct decision find_denial(enum access_kind access, const char *name) {
  bool is_clear = is_in_clear_folder(name);
  struct decision decision = is_clear ? NONE : decide_path(nearby, access, name);
  if (decision.is_denied) return decision;
  if (is_in_pool_folder(name) && (access == ACCESS_WRITE || !is_readable_in_pool_folder(name)))
    return (struct decision){.is_denied = true, .entry = NO_ENTRY};
  if (is_clear) return NONE;
  char spelling[PATH_SIZE];
  fold_path(name, spelling);
  decision = decide_path(folded, access, spelling);
  return decision.is_denied && may_ignore_case(name) ? decision : NONE;
}

static struct decision difference_in(struct table entries, const char *from, const char *to) {
  const struct entry *entry = first_unlike_beneath(entries, from, to);
  return entry ? (struct decision){.is_denied = true, .entry = entry->id} : NONE;
}

struct decision find_difference(const char *from, const char *to) {
  struct decision decision = difference_in(nearby, from, to);
  if (decision.is_denied) return decision;
  char from_spelling[PATH_SIZE], to_spelling[PATH_SIZE];
  fold_path(from, from_spelling);
  fold_path(to, to_spelling);
  decision = difference_in(folded, from_spelling, to_spelling);
  return decision.is_denied && (may_ignore_case(from) || may_ignore_case(to)) ? decision : NONE;
}

void unnamed_beside(const char *name, char *to) {
  size_t end = join(to, PATH_SIZE, name);
  while (end && to[end - 1] != '/') end--;
  join(to + end, PATH_SIZE - end, UNNAMED);
}

struct decision find_denial_beneath(const char *name) {
  if (is_in_clear_folder(name)) return NONE;
  char other[PATH_SIZE];
  unnamed_beside(name, other);
  return find_difference(other, name);
}
