#include "supervisor/matcher.h"

#include "base/text.h"
#include "supervisor/glob.h"

bool entries_are_sound(struct table entries) {
  for (size_t at = 0; at < entries.size;) {
    const struct entry *entry = (const struct entry *)(entries.bytes + at);
    size_t left = entries.size - at;
    if (left < sizeof *entry || entry->size > left || entry->size % 4) return false;
    if (entry->size < sizeof *entry + entry->path_length + 2) return false;
    at += entry->size;
    if (entries.bytes[at - 1]) return false;
    if (text_length(entry->path) != entry->path_length) return false;
    if (entry->effect >= EFFECT_COUNT || entry->match >= MATCH_COUNT) return false;
  }
  return true;
}

const struct entry *next_entry(struct table entries, enum access_kind access,
                               const struct entry *entry) {
  size_t at = entry ? (size_t)((const char *)entry - entries.bytes) + entry->size : 0;
  for (; at < entries.size; at += entry->size) {
    entry = (const struct entry *)(entries.bytes + at);
    if (entry->access == access) return entry;
  }
  return NULL;
}

bool has_entry(struct table entries, enum access_kind access, enum effect_kind effect) {
  for (const struct entry *entry = NULL; (entry = next_entry(entries, access, entry));)
    if (entry->effect == effect) return true;
  return false;
}

bool matches_everything(const struct entry *entry) {
  return entry->match == MATCH_TREE && entry->path_length == 1 && *entry->path == '/';
}

// Paths share their starts, so a difference is found sooner from the end.
static bool have_same_start(const char *a, const char *b, size_t length) {
  while (length && a[length - 1] == b[length - 1]) length--;
  return !length;
}

// The length of the part of the path that the entry names: the path itself, or the deepest folder
// above it that fits. It is 0 if the entry does not take in the path.
static size_t match_length(const struct entry *entry, const char *path, size_t length) {
  size_t end = entry->path_length;
  if (matches_everything(entry)) return 1;
  if (!path || length < end || !have_same_start(path, entry->path, end)) return 0;
  if (entry->match == MATCH_EXACT) return end == length ? end : 0;
  if (entry->match == MATCH_PREFIX) {
    while (path[end] && path[end] != '/') end++;
    return end;
  }
  // The root's slash is also the one before the first name.
  if (end == 1) end = 0;
  if (path[end] && path[end] != '/') return 0;
  if (entry->match == MATCH_TREE) return end;
  size_t below = glob_match_length(entry->path + entry->path_length + 1, path + end);
  return below ? end + below : 0;
}

bool entry_matches(const struct entry *entry, const char *path) {
  return match_length(entry, path, path ? text_length(path) : 0);
}

// The entry that names the deeper part of the path is the more specific, and then the one with the
// higher rank. This is 0 for one that does not take in the path.
static uint64_t specificity(const struct entry *entry, const char *path, size_t length) {
  uint64_t matched = match_length(entry, path, length);
  return matched ? matched << 32 | entry->rank : 0;
}

struct decision decide_path(struct table entries, enum access_kind access, const char *path) {
  size_t length = path ? text_length(path) : 0;
  // An exception among a profile's defaults never lifts the user's own denial.
  uint64_t best_exception = 0, best_own_exception = 0;
  for (const struct entry *entry = NULL; (entry = next_entry(entries, access, entry));) {
    uint64_t score = entry->effect == EFFECT_EXCEPT ? specificity(entry, path, length) : 0;
    if (score > best_exception) best_exception = score;
    if (score > best_own_exception && !entry->is_default) best_own_exception = score;
  }

  struct decision decision = {.entry = NO_ENTRY};
  for (const struct entry *entry = NULL; (entry = next_entry(entries, access, entry));) {
    if (entry->effect == EFFECT_DENY) {
      uint64_t score = specificity(entry, path, length);
      if (score && score >= (entry->is_default ? best_exception : best_own_exception))
        return (struct decision){.is_denied = true, .entry = entry->id};
    } else if (entry->effect == EFFECT_GRANT && !decision.is_allowed &&
               match_length(entry, path, length)) {
      decision = (struct decision){.is_allowed = true, .entry = entry->id};
    }
  }
  return decision;
}

// What follows `folder` in `path`, or NULL if the path lies elsewhere.
static const char *rest_below(const char *path, const char *folder) {
  const char *rest = same_text(folder, "/") ? path : after(path, folder);
  return rest && (!*rest || *rest == '/') ? rest : NULL;
}

// `length` is the folder's.
static bool starts_beneath(const struct entry *entry, const char *folder, size_t length) {
  if (length == 1 && *folder == '/') return true;
  return entry->path_length > length && entry->path[length] == '/' &&
         have_same_start(entry->path, folder, length);
}

// Without `b`, this tells whether nothing beneath `a` can fit.
static bool is_glob_alike(const struct entry *entry, const char *a, const char *b) {
  return glob_is_alike_beneath(entry->path + entry->path_length + 1, rest_below(a, entry->path),
                               b ? rest_below(b, entry->path) : NULL);
}

const struct entry *first_unlike_beneath(struct table entries, const char *a, const char *b) {
  if (same_text(a, b)) return NULL;
  size_t a_length = text_length(a), b_length = text_length(b);
  for (size_t at = 0; at < entries.size;) {
    const struct entry *entry = (const struct entry *)(entries.bytes + at);
    if (starts_beneath(entry, a, a_length) || starts_beneath(entry, b, b_length)) return entry;
    if (entry->match == MATCH_GLOB && !is_glob_alike(entry, a, b)) return entry;
    at += entry->size;
  }
  return NULL;
}

bool reaches_into(struct table entries, const char *folder) {
  size_t length = text_length(folder);
  for (size_t at = 0; at < entries.size;) {
    const struct entry *entry = (const struct entry *)(entries.bytes + at);
    if (match_length(entry, folder, length) || starts_beneath(entry, folder, length)) return true;
    if (entry->match == MATCH_GLOB && !is_glob_alike(entry, folder, NULL)) return true;
    at += entry->size;
  }
  return false;
}
