// Follows a path as the kernel would for the caller, whose root, working folder and /proc/self are
// not ours.
#pragma once
#include "supervisor/call.h"

// Pins what the path means to the caller, and goes on to act as the caller. `folder` is one of its
// descriptors, or AT_FDCWD.
long pin_as_caller(const struct call *call, int folder, const char *path, bool follows);
