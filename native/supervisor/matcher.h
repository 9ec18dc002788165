// "May the command do this to that path?" is answered here, and nowhere else in C. The answers are
// those of src/policy/decide.ts, which states the rules. Both run test/vectors/decisions.jsonl.
//
// `entries` is a table of `struct entry`, such as find_table(TABLE_ENTRIES). A path is absolute,
// and has no links, dots or doubled slashes. NULL stands for a file without a known path, which
// only an entry for the whole tree of "/" takes in.
#pragma once
#include "generated/entries.h"
#include "supervisor/tables.h"

struct decision {
  bool is_allowed;
  // A denial stands. If neither is true, the path merely lacks a grant.
  bool is_denied;
  // The id of the first denial that stands, or else of the first grant, or else NO_ENTRY.
  int32_t entry;
};

// Checks every size. The other functions take only a table that has passed.
bool entries_are_sound(struct table entries);

// The time is linear in the size of the table.
struct decision decide_path(struct table entries, enum access_kind access, const char *path);

// The entry for this access after `entry`, the first after NULL, and NULL at the end.
const struct entry *next_entry(struct table entries, enum access_kind access,
                               const struct entry *entry);

bool has_entry(struct table entries, enum access_kind access, enum effect_kind effect);

// Whether this one entry takes in the path, whatever the others say.
bool entry_matches(const struct entry *entry, const char *path);
bool matches_everything(const struct entry *entry);

// The first entry that may name other paths beneath folder `a` than beneath folder `b`, or NULL. It
// is never one that lies above both or apart from both.
const struct entry *first_unlike_beneath(struct table entries, const char *a, const char *b);

// Whether any entry takes in the folder, or could take in something beneath it.
bool reaches_into(struct table entries, const char *folder);
