#include "supervisor/broker/judge.h"

#include "base/text.h"
#include "supervisor/broker/denials.h"
#include "supervisor/broker/readable.h"
#include "supervisor/broker/shared.h"
#include "supervisor/files/grants.h"
#include "supervisor/files/pinned.h"
#include "supervisor/refusals.h"

static long error_before_refusal(struct place *place, enum expects expects) {
  long error = pin_file(place);
  if (!error) return expects == EXPECTS_NOTHING ? -EEXIST : 0;
  return error == -ENOENT && expects != EXPECTS_FILE && place->folder >= 0 ? 0 : error;
}

// The floor would refuse too, but not a granted file that was moved to a denied name from outside.
static long refuse(const struct call *call, enum access_kind access, struct place *place,
                   enum expects expects, int32_t entry) {
  long error = error_before_refusal(place, expects);
  if (!error) note_refusal(call, access, place->name, entry);
  return error ? error : -EACCES;
}

long judge_access(const struct call *call, enum access_kind access, struct place *place,
                  enum expects expects) {
  struct decision denial = find_denial(access, place->name);
  if (denial.is_denied || (place->file >= 0 && has_other_name(&place->status, place->name)))
    return refuse(call, access, place, expects, denial.entry);
  return 0;
}

long judge_new_file(const struct call *call, struct place *place) {
  struct decision denial = find_denial(ACCESS_WRITE, place->name);
  if (!denial.is_denied) denial = find_denial_beneath(place->name);
  return denial.is_denied ? refuse(call, ACCESS_WRITE, place, EXPECTS_NOTHING, denial.entry) : 0;
}

static long refuse_move(const struct call *call, enum access_kind access, const struct place *place,
                        struct decision denial) {
  note_refusal(call, access, place->name, denial.entry);
  return -EACCES;
}

// The floor may let all be read in another folder, even where the same denial reaches. A pattern
// reaches into granted folders, and one of those can be moved into a hidden one. So a hidden file
// stays in its folder, or within a hidden one and clear of the floor's grants.
static bool stays_hidden(const struct place *from, const struct place *to) {
  size_t end = 0;
  for (size_t at = 0; from->name[at] && from->name[at] == to->name[at]; at++)
    if (from->name[at] == '/') end = at;
  if (from->last == from->name + end + 1 && to->last == to->name + end + 1) return true;
  char shared[PATH_SIZE];
  JOIN(shared, from->name);
  shared[end ? end : 1] = 0;
  return find_denial(ACCESS_READ, shared).is_denied && !layer_may_read_in(to->folder);
}

long judge_move(const struct call *call, const struct place *from, const struct place *to) {
  static const enum access_kind KEPT[] = {ACCESS_READ, ACCESS_EXECUTE};
  for (size_t index = 0; index < sizeof KEPT / sizeof *KEPT; index++) {
    struct decision denial = find_denial(KEPT[index], from->name);
    if (!denial.is_denied) continue;
    if (denial.entry != find_denial(KEPT[index], to->name).entry ||
        (KEPT[index] == ACCESS_READ && !stays_hidden(from, to)))
      return refuse_move(call, KEPT[index], from, denial);
  }
  // A file is taken for a folder with a name that means nothing, since the floor may let the caller
  // put one in its place meanwhile.
  char unnamed[PATH_SIZE];
  unnamed_beside(from->name, unnamed);
  bool is_folder = has_type(&from->status, S_IFDIR);
  if (!find_difference(is_folder ? from->name : unnamed, to->name).is_denied)
    return takes_shared_file_out(from, to) ? -EXDEV : 0;
  // After EXDEV, mv copies, and each file is judged by itself. It would then go on to remove the
  // originals, so a folder that holds a denied path gets an error that stops it.
  struct decision denial = find_denial_beneath(is_folder ? from->name : to->name);
  return denial.is_denied ? refuse_move(call, ACCESS_WRITE, is_folder ? from : to, denial) : -EXDEV;
}

long leave_to_floor(const struct call *call, struct place *place, enum expects expects,
                    bool changes_folder) {
  const char *rest;
  if (!foresees_refusals() || place->area == AREA_GRANTED ||
      find_granted_tree(place->name, &rest) || error_before_refusal(place, expects))
    return CONTINUE;
  if (changes_folder || place->file < 0 || !granted_as(&place->status)) {
    struct decision decision = decide_path(find_table(TABLE_ENTRIES), ACCESS_WRITE, place->name);
    note_refusal(call, ACCESS_WRITE, place->name, decision.is_denied ? decision.entry : NO_ENTRY);
  }
  return CONTINUE;
}
