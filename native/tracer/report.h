// Turns a call of a stopped thread into a record, and sends records to the planner in batches.
#pragma once
#include "base/syscall.h"
#include "generated/trace.h"

void report_to(long channel);
void report(struct record call, const struct watch *watch);

// Whether the planner answered the last held record, and with ANSWER_ALL_WELL.
bool planner_is_content(void);
void stop_reporting(void);
