// git sets the mode of its lock by the path, where a draft is not to be found.
#pragma once
#include "supervisor/call.h"

// Answers that call with 0, since the settings keep their mode anyway. May return NOT_MINE.
long draft_mode_call(const struct call *call);
