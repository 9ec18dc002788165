#include "supervisor/refusals.h"

bool foresees_refusals(void) { return false; }

void note_refusal(const struct call *call, enum access_kind access, const char *object,
                  int32_t entry) {
  (void)call, (void)access, (void)object, (void)entry;
}
