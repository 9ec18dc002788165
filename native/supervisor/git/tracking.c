#include "supervisor/git/tracking.h"

#include "base/text.h"

// A hash set. What does not fit is left out, and so a change that needs it is refused.
enum { SLOT_COUNT = 1 << 15, MOST_MEMBERS = SLOT_COUNT / 2 };
struct span_set {
  size_t count;
  struct span slots[SLOT_COUNT];
};

// What the text had before: the names of its remotes, and the other lines of its branches.
static struct span_set remotes, branch_lines;

static bool same_span(struct span a, struct span b) {
  return a.size == b.size && same_bytes(a.start, b.start, a.size);
}

static struct span *slot_for(struct span_set *set, struct span member) {
  uint32_t hash = 2166136261u;
  for (size_t at = 0; at < member.size; at++) hash = (hash ^ (uint8_t)member.start[at]) * 16777619u;
  while (set->slots[hash % SLOT_COUNT].size && !same_span(set->slots[hash % SLOT_COUNT], member))
    hash++;
  return &set->slots[hash % SLOT_COUNT];
}

static bool has_member(struct span_set *set, struct span member) {
  return slot_for(set, member)->size > 0;
}

static void add_member(struct span_set *set, struct span member) {
  if (!member.size || set->count == MOST_MEMBERS || has_member(set, member)) return;
  *slot_for(set, member) = member;
  set->count++;
}

static void empty_set(struct span_set *set) {
  for (struct span *slot = set->slots; set->count; slot++)
    if (slot->size) slot->size = 0, set->count--;
}

static bool is_text(struct span span, const char *text) {
  return same_span(span, (struct span){text, text_length(text)});
}

// Sections and keys have no letter case. `name` is in lower case.
static bool is_named(struct span span, const char *name) {
  if (span.size != text_length(name)) return false;
  for (size_t at = 0; at < span.size; at++)
    if ((span.start[at] | 0x20) != name[at]) return false;
  return true;
}

// git puts quotes round a value that has a "#" or a ";".
static struct span without_quotes(struct span value) {
  bool is_quoted = value.size >= 2 && value.start[0] == '"' && value.start[value.size - 1] == '"';
  return is_quoted ? (struct span){value.start + 1, value.size - 2} : value;
}

// Whether it has only characters that a ref may have. A quote is escaped, which is the same in a
// value and in a header, and the only escape that is let through.
static bool is_plain_name(struct span name) {
  for (size_t at = 0; at < name.size; at++) {
    char byte = name.start[at];
    if (byte == '\\' && at + 1 < name.size && name.start[++at] == '"') continue;
    if ((uint8_t)byte <= ' ' || has_part("\"\\~^:?*[\x7f", (char[]){byte, 0})) return false;
  }
  return name.size > 0;
}

// git takes a remote that it does not know for a URL or a path, and would run the hooks there.
static bool says_what_is_tracked(const struct config_line *line) {
  struct span value = without_quotes(line->value);
  if (line->has_comment || !is_plain_name(value)) return false;
  if (is_named(line->key, "remote")) return is_text(value, ".") || has_member(&remotes, value);
  if (is_named(line->key, "merge")) return value.size > 5 && same_bytes(value.start, "refs/", 5);
  return is_named(line->key, "rebase") && is_text(value, "true");
}

struct reader {
  struct span rest;
  struct config_line line;
  enum line_outcome outcome;
  bool is_in_branch;
};

static struct reader reader_of(struct span text) {
  return (struct reader){.rest = without_byte_order_mark(text)};
}

// A branch's header that shares its line with anything else starts a section like any other.
static bool read_line(struct reader *reader) {
  const struct config_line *line = &reader->line;
  reader->outcome = take_config_line(&reader->rest, &reader->line);
  if (line->header_count)
    reader->is_in_branch = line->header_count == 1 && is_named(line->section, "branch") &&
                           line->subsection.size && !line->key.size && !line->has_comment;
  return reader->outcome == LINE_READ;
}

static void collect_remotes(struct span text) {
  empty_set(&remotes);
  struct span name = {0};
  for (struct reader reader = reader_of(text); read_line(&reader);) {
    const struct config_line *line = &reader.line;
    if (line->header_count)
      name = is_named(line->section, "remote") ? line->subsection : (struct span){0};
    if (is_named(line->key, "url") && without_quotes(line->value).size) add_member(&remotes, name);
  }
}

static bool is_other_branch_line(const struct reader *reader) {
  return reader->is_in_branch && !reader->line.header_count && !says_what_is_tracked(&reader->line);
}

// Only the user can have written these, so the command cannot fill the set or make its hashes
// collide.
static void collect_branch_lines(struct span text) {
  empty_set(&branch_lines);
  for (struct reader reader = reader_of(text); read_line(&reader);)
    if (is_other_branch_line(&reader)) add_member(&branch_lines, reader.line.text);
}

static bool read_line_outside_branches(struct reader *reader) {
  while (read_line(reader))
    if (!reader->is_in_branch) return true;
  return false;
}

bool changes_only_tracking(struct span before, struct span after) {
  collect_remotes(before);
  collect_branch_lines(before);
  struct reader old = reader_of(before), new = reader_of(after);
  while (read_line(&new)) {
    if (is_other_branch_line(&new) && !has_member(&branch_lines, new.line.text)) return false;
    if (new.is_in_branch) continue;
    if (!read_line_outside_branches(&old) || !same_span(old.line.text, new.line.text)) return false;
  }
  read_line_outside_branches(&old);
  return old.outcome == NO_MORE_LINES && new.outcome == NO_MORE_LINES;
}
