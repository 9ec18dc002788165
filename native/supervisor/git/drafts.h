// Lets git change what branches track, though its settings and their lock are denied. git makes the
// lock, writes all the settings into it, sets its mode, and renames or removes it. Here it gets a
// draft in memory instead, and the supervisor writes the real file once it has judged a copy of
// that.
//
// Each function gives the call's result, or NOT_MINE. Paths are real, and `folder` is the pinned
// folder that holds them.
#pragma once
#include "supervisor/call.h"

// For an open with O_CREAT and O_EXCL.
long open_draft(const struct call *call, long folder, const char *path, uint64_t flags);
long commit_draft(const struct call *call, long folder, const char *from, const char *to);
long discard_draft(const struct call *call, const char *path);

bool has_any_draft(void);
bool has_draft(const struct call *call, const char *path);
