// The launcher's two ways in for sandbox().
#pragma once
#include "base/syscall.h"

// The plan comes on the channel, after its size in 32 bits. Anyone could read it in the arguments,
// and it holds the values of variables.
_Noreturn void launch_in_box(const char *descriptor, char **command, char **envp);

// Makes a box's temporary folder in `parent`, and prints its path and a NUL. It removes the folder
// once its standard input has ended, which the caller and all of the box's supervisors hold open.
_Noreturn void keep_box(const char *parent);
