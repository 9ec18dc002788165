// Tells the user of a refused change to a guarded file, once for each file. git goes on after such
// a refusal and exits with 0, so nothing else would. The words come from the plan.
#pragma once
#include "base/syscall.h"

// In the place of an entry's id, for what git/folders.c refuses.
enum { LINK_IN_GIT_FOLDER = -2 };

// The supervisor has no stderr, so it sends the parent what to print.
bool has_notices(void);
void send_notices_to(long channel);
void give_notice(const char *path, int32_t entry);
