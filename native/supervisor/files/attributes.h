// Makes the calls that change modes, owners, times and attributes: the same call, with our own copy
// of each argument. Ids are not translated, so a chown from a user namespace that the command has
// made takes the ids of ours.
#pragma once
#include "supervisor/call.h"

// May return NOT_MINE.
long attribute_call(const struct call *call);
