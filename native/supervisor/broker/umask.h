// New files get the modes that the caller would give them.
#pragma once
#include "supervisor/call.h"

// Makes the caller's umask ours. Linux then applies it, or a folder's default ACL in its place.
long take_umask(const struct call *call);
