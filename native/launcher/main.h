// The launcher's `main`.
#pragma once
#include "base/syscall.h"

_Noreturn void start(char **argv, char **envp);
