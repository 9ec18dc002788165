// Opens that only read. They come to the broker where the floor is split for reading too, which is
// where a writable folder holds something that must not be read, and no mount can hide it.
#pragma once
#include "supervisor/broker/request.h"

// Returns NOT_MINE for an open that writes, or has to create its file.
long read_call(struct request *request);
