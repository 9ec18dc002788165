#include "supervisor/tables.h"

#include "generated/plan.h"
#include "plan/step.h"

static struct plan tables;

void use_tables(struct plan plan) { tables = plan; }

struct table find_table(unsigned id) {
  for (struct step *step = NULL; (step = next_step(tables, step));)
    if (step->op == OP_TABLE && step->arg[0] == id)
      return (struct table){step_data(step), step->length};
  return (struct table){NULL, 0};
}
