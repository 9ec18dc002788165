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

size_t glob_match_length(const char *glob, const char *path) {
  static bool *flags;
  static size_t room;
  size_t most_names = text_length(glob) + 1, length = 0;
  if (room < most_names) flags = reserve(room = 2 * most_names);
  advance(glob, flags, NULL);
  for (const char *end = path; end[0] && end[1];) {
    const char *name = end + 1;
    end = end_of_name(name);
    if (advance(glob, flags, name)) length = (size_t)(end - path);
  }
  return length;
}
