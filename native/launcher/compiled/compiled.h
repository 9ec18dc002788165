// A file made by `ppriv --compile` is this program followed by a plan and the facts that the plan
// rests on. src/kernel/layouts/compiled.ts describes its bytes.
#pragma once
#include "launcher/compiled/fact.h"

// Returns only if this program is the plain launcher.
void run_if_compiled(char **argv, char **envp);
_Noreturn void run_compiled(struct bytes file, char **argv, char **envp);
uint64_t checksum_of(struct bytes file);
