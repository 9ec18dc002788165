// Which named sockets the rules grant. Nothing stops the command from moving or linking a socket to
// a granted path, so one that is older than the launch is judged by where it lay then, too.
#pragma once
#include <linux/stat.h>

#include "base/syscall.h"

void survey_sockets(void);

// `name` is NULL for a socket that has none among our mounts.
bool is_granted_socket(const struct statx *status, const char *name);
