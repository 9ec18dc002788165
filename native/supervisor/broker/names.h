// The calls that change a folder's names: making, removing, linking and renaming. None of them
// follows its last name, so each is made in the pinned folder.
#pragma once
#include "supervisor/broker/request.h"

long make_call(struct request *request);
long remove_call(struct request *request);
long link_call(struct request *request);
long rename_call(struct request *request);
