// Reads the facts of a compiled file: the planner's questions about the machine, with their
// answers.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

struct bytes {
  char *start;
  size_t size;
};

// The arguments of a FACT_CALL before those of the system call.
enum { FACT_CALL_HEAD = 4 };
// Whether that argument of a FACT_CALL is an offset into the fact's detail.
bool points_into_detail(const struct step *call, int index);
bool facts_are_sound(struct plan facts);
struct bytes detail_of(struct step *fact);

// The text after `text` in a list, the first after NULL, and NULL at the end.
char *next_in(struct bytes texts, char *text);
bool is_detail(struct step *fact, const char *bytes, size_t size);
