// Every refusal that the supervisor makes, or can foresee from its tables, passes through here.
#pragma once
#include "generated/entries.h"
#include "supervisor/call.h"

// Whether anybody wants to hear of the refusals that Landlock is left to make. To foresee one costs
// system calls.
bool foresees_refusals(void);

// `entry` is the id of the denial, or NO_ENTRY where a grant is lacking. A call that would have
// failed anyway, with ENOENT or EEXIST, is no refusal.
void note_refusal(const struct call *call, enum access_kind access, const char *object,
                  int32_t entry);
