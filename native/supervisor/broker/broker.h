// The broker makes the calls on files that the command's Landlock layer, the floor, is too coarse
// to allow. It either makes a call itself, with its own copy of each argument, or answers CONTINUE
// and lets the floor decide. So a call that it does not understand gets no more than the floor
// grants.
#pragma once
#include <linux/stat.h>

#include "supervisor/call.h"

// Once the supervisor has its final credentials. It does nothing in a plan without a broker.
long start_broker(void);

// May return NOT_MINE.
long broker_call(const struct call *call);

enum broker_answer { BROKER_HAS_NO_SAY, BROKER_ALLOWS, BROKER_REFUSES };

// Whether this file's attributes may change. `name` is the one that the kernel tells for it.
enum broker_answer ask_broker(const struct call *call, const struct statx *status, char *name);
