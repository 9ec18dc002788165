#include "supervisor/git/draft-modes.h"

#include <linux/fcntl.h>

#include "supervisor/broker/place.h"
#include "supervisor/caller.h"
#include "supervisor/git/drafts.h"

static bool is_plain_chmod(const struct call *call) {
#ifdef __NR_chmod
  return call->number == __NR_chmod;
#else
  return (void)call, false;
#endif
}

static bool names_draft(const struct call *call, int start, uint64_t text) {
  struct given_path path = {.start = start};
  struct place place = NO_PLACE;
  bool is_draft = read_text(call, text, path.text, sizeof path.text) > 0 &&
                  !find_place(call, &path, LAST_ITSELF, &place) && has_draft(call, place.name);
  leave_place(&place);
  act_as_self();
  return is_draft;
}

long draft_mode_call(const struct call *call) {
  if (!has_any_draft()) return NOT_MINE;
  bool is_draft = call->number == __NR_fchmodat
                      ? names_draft(call, (int)call->arg[0], call->arg[1])
                      : is_plain_chmod(call) && names_draft(call, AT_FDCWD, call->arg[0]);
  return is_draft ? 0 : NOT_MINE;
}
