// Opens that write, create or truncate, and truncate itself.
#pragma once
#include "supervisor/broker/request.h"

long open_call(struct request *request);
long truncate_call(struct request *request);

// Opens the pinned file of the request's place for the caller, with the request's flags. It judges
// no name, and leaves devices and the kernel's own files to the floor.
long open_existing(struct request *request);

// Some file systems remember who opened a file, or show each process its own. What we open there is
// ours.
bool is_kernel_file(long file);
