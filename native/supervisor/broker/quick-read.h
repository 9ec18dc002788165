// Most opens are for files below a folder that the floor lets be read. This knows them with as few
// system calls as can be. It only ever leads to CONTINUE, so it need not be safe against races.
#pragma once
#include "supervisor/broker/request.h"

// If it says no, the open may still be one of those.
bool is_open_for_floor(const struct request *request);

// After a call that may have moved a folder.
void forget_last_folder(void);
