#include "supervisor/glob.h"

#include "base/memory.h"
#include "base/text.h"

static bool ends_name(char letter) { return !letter || letter == '/'; }

static const char *end_of_name(const char *name) {
  while (!ends_name(*name)) name++;
  return name;
}

// A backslash at the end of a name stands for nothing.
static bool ends_wanted(const char *wanted) { return ends_name(wanted[*wanted == '\\']); }

// Whether one name of a path fits one name of a glob. After a mismatch only the latest star takes
// more text, since whatever an earlier one could take, that one can too.
static bool name_fits(const char *wanted, const char *name) {
  const char *after_star = NULL, *retry = NULL;
  while (!ends_name(*name)) {
    const char *letter = wanted + (*wanted == '\\');
    if (*wanted == '*') {
      after_star = ++wanted;
      retry = name;
    } else if (*letter == *name) {
      wanted = letter + 1;
      name++;
    } else if (after_star) {
      wanted = after_star;
      name = ++retry;
    } else {
      return false;
    }
  }
  while (*wanted == '*') wanted++;
  return ends_wanted(wanted);
}

// `could_be_next` has a flag for each name of the glob. This moves all of them past one name of the
// path at once, so nothing is ever tried twice. Without a name it sets them up for the start.
// Returns whether the whole glob has been used.
static bool advance(const char *glob, bool *could_be_next, const char *name) {
  bool is_reached = !name;
  for (const char *wanted = glob;; wanted++, could_be_next++) {
    bool was_next = name && *could_be_next;
    bool is_any_folders = wanted[0] == '*' && wanted[1] == '*' && ends_name(wanted[2]);
    *could_be_next = is_reached || (was_next && is_any_folders);
    is_reached = is_any_folders ? *could_be_next : was_next && name_fits(wanted, name);
    wanted = end_of_name(wanted);
    if (!*wanted) return is_reached;
  }
}

static bool has_any(const bool *flags, size_t count) {
  while (count && !*flags) flags++, count--;
  return count;
}

// Leaves in `flags` the names of the glob that could come after the path. Once there is none, the
// rest of the path changes nothing.
static size_t follow(const char *glob, bool *flags, size_t count, const char *path) {
  size_t length = 0;
  advance(glob, flags, NULL);
  for (const char *end = path; end[0] && end[1] && has_any(flags, count);) {
    const char *name = end + 1;
    end = end_of_name(name);
    if (advance(glob, flags, name)) length = (size_t)(end - path);
  }
  return length;
}

// There is room for two sets of flags, and `name_count` tells how many each has.
static bool *room_for_flags(const char *glob, size_t *name_count) {
  static bool *flags;
  static size_t room;
  for (*name_count = 1; *glob; glob++) *name_count += *glob == '/';
  if (room < 2 * *name_count) flags = reserve(room = 4 * *name_count);
  return flags;
}

size_t glob_match_length(const char *glob, const char *path) {
  size_t count;
  bool *flags = room_for_flags(glob, &count);
  return follow(glob, flags, count, path);
}

bool glob_is_alike_beneath(const char *glob, const char *a, const char *b) {
  size_t count;
  bool *after_a = room_for_flags(glob, &count), *after_b = after_a + count;
  if (a) follow(glob, after_a, count, a);
  if (b) follow(glob, after_b, count, b);
  for (size_t index = 0; index < count; index++)
    if ((a && after_a[index]) != (b && after_b[index])) return false;
  return true;
}
