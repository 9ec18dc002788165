#include "supervisor/refusals.h"

#include "supervisor/notices.h"

bool foresees_refusals(void) { return false; }

void note_refusal(const struct call *call, enum access_kind access, const char *object,
                  int32_t entry) {
  (void)call;
  if (access == ACCESS_WRITE) give_notice(object, entry);
}
