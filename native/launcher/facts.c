// Asks again what the planner asked, and compares the answers. Nothing here knows what they mean.
#include <linux/wait.h>

#include "compiled.h"
#include "launcher.h"

enum { CALL_HEAD = 4, STATUS_HEAD = 3 };
static const uint16_t ARGUMENT_COUNT[FACT_COUNT] = {
    [FACT_VARIABLE] = 1, [FACT_CALL] = CALL_HEAD + 6, [FACT_REHEARSAL] = 1,   [FACT_STATUS] = STATUS_HEAD,
    [FACT_LINK] = 1,     [FACT_REAL] = 1,             [FACT_FILE_SYSTEM] = 2, [FACT_LISTING] = 1,
    [FACT_CONTENT] = 3,  [FACT_DESCRIPTOR] = 1,       [FACT_STARTABLE] = 1,   [FACT_PPRIV] = 4,
    [FACT_ACCESS] = 2,   [FACT_DIGEST] = 1,
};

struct bytes detail_of(struct step *fact) {
  size_t start = (text_length(step_data(fact)) / 8 + 1) * 8;
  if (start > fact->length) start = fact->length;
  return (struct bytes){step_data(fact) + start, fact->length - start};
}

char *next_in(struct bytes texts, char *text) {
  text = text ? text + text_length(text) + 1 : texts.start;
  return text < texts.start + texts.size ? text : NULL;
}

static bool is_offset(const struct step *call, int index) { return call->arg[3] >> index & 1; }

static bool is_sound(struct step *fact, size_t room) {
  if (fact->op >= FACT_COUNT || sizeof *fact + 8ul * fact->count + fact->length >= room) return false;
  int count = ARGUMENT_COUNT[fact->op];
  if (fact->count < count || step_data(fact)[fact->length]) return false;
  for (int field = 0; fact->op == FACT_STATUS && field < FIELD_COUNT; field++) count += fact->arg[2] >> field & 1;
  for (int index = 0; fact->op == FACT_CALL && index < 6; index++)
    if (is_offset(fact, index) && fact->arg[CALL_HEAD + index] > detail_of(fact).size / 2) return false;
  return fact->count == count;
}

bool facts_are_sound(struct plan facts) {
  if (facts.size % 8) return false;
  for (struct step *fact = NULL; (fact = next_step(facts, fact));)
    if (!is_sound(fact, facts.size - (size_t)((char *)fact - facts.bytes))) return false;
  return true;
}

static bool same_bytes(const char *a, const char *b, size_t size) {
  while (size && *a++ == *b++) size--;
  return !size;
}

bool is_detail(struct step *fact, const char *bytes, size_t size) {
  struct bytes detail = detail_of(fact);
  return detail.size == size && same_bytes(detail.start, bytes, size);
}

static bool call_holds(struct step *fact) {
  struct bytes memory = detail_of(fact);
  uint64_t arg[6];
  for (int index = 0; index < 6; index++)
    arg[index] = fact->arg[CALL_HEAD + index] + (is_offset(fact, index) ? (uintptr_t)memory.start : 0);
  long result = sys(fact->arg[0], arg[0], arg[1], arg[2], arg[3], arg[4], arg[5]);
  if (result >= 0 && fact->arg[2] != NOTHING_LEFT) {
    sys(fact->arg[2] == CLOSE_RESULT ? __NR_close : fact->arg[0], result);
    result = 0;
  }
  return result == (long)fact->arg[1] && same_bytes(memory.start, memory.start + memory.size / 2, memory.size / 2);
}

static bool rehearsal_holds(struct step *fact) {
  struct plan plan = {detail_of(fact).start, detail_of(fact).size};
  // Without an exit signal, so that none is left pending for the command.
  long child = plan_is_sound(plan) ? sys(__NR_clone, 0) : -EINVAL;
  if (child == 0) leave(run_plan(plan, &NEW_RUN(ALONE)) != (long)fact->arg[0]);
  int status = -1;
  while (child > 0 && sys(__NR_wait4, child, &status, __WALL) == -EINTR) continue;
  return status == 0;
}

static bool holds(struct step *fact, char **command, char **envp) {
  const char *value;
  struct state state;
  switch (fact->op) {
    case FACT_VARIABLE:
      value = variable(envp, step_data(fact));
      return value ? fact->arg[0] && is_detail(fact, value, text_length(value)) : !fact->arg[0];
    case FACT_STATE: return !read_state(&state, true) && is_detail(fact, (char *)&state, sizeof state);
    case FACT_CALL: return call_holds(fact);
    case FACT_REHEARSAL: return rehearsal_holds(fact);
    case FACT_STARTABLE: return *command && is_startable(fact, *command, envp);
    default: return file_fact_holds(fact);
  }
}

struct step *first_changed(struct plan facts, char **command, char **envp) {
  struct step *fact = NULL;
  while ((fact = next_step(facts, fact)) && holds(fact, command, envp)) continue;
  return fact;
}
