// A Landlock layer that a process enters inside the sandbox must bind the calls that we make for
// it. Linux does not show a process's layers, so we mark each one that enters a layer, by lowering
// its hard limit of file locks. Linux ignores that limit, children inherit it, and the command's
// filter lets nobody change it. For each mark, a thread of ours has entered the same layers.
//
// A mark belongs to a process and a layer to a thread, so the other threads get less than they
// have.
#pragma once
#include "supervisor/call.h"

void start_layers(void);

// Handles landlock_create_ruleset and landlock_restrict_self. May return NOT_MINE.
long layer_call(const struct call *call);

// Makes a system call within the caller's layers, while we act as the caller. Where those are
// unknown it returns CONTINUE, and the caller has what the floor gives it.
#define sys_for(call, ...) call_within_layers(call, SIX_WORDS(__VA_ARGS__, 0, 0, 0, 0, 0))
#define SIX_WORDS(nr, a, b, c, d, e, ...) \
  ((const long[]){nr, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e)})
long call_within_layers(const struct call *call, const long words[static 6]);
