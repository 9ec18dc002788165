#include "launcher/compiled/fact.h"

#include "base/text.h"
#include "generated/compiled.h"
#include "generated/plan.h"
#include "generated/trace.h"
#include "plan/step.h"

enum { STATUS_HEAD = 3 };
static const uint16_t ARGUMENTS_BY_KIND[FACT_COUNT] = {
    [FACT_VARIABLE] = 1,    [FACT_CALL] = FACT_CALL_HEAD + 6,
    [FACT_REHEARSAL] = 1,   [FACT_STATUS] = STATUS_HEAD,
    [FACT_LINK] = 1,        [FACT_REAL] = 1,
    [FACT_FILE_SYSTEM] = 2, [FACT_LISTING] = 1,
    [FACT_CONTENT] = 3,     [FACT_DESCRIPTOR] = 1,
    [FACT_PPRIV] = 4,       [FACT_ACCESS] = 2,
    [FACT_DIGEST] = 1,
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

bool points_into_detail(const struct step *call, int index) { return call->arg[3] >> index & 1; }

static bool is_sound(struct step *fact, size_t room) {
  if (fact->op >= FACT_COUNT || sizeof *fact + 8ul * fact->count + fact->length >= room)
    return false;
  int count = ARGUMENTS_BY_KIND[fact->op];
  if (fact->count < count || step_data(fact)[fact->length]) return false;
  for (int field = 0; fact->op == FACT_STATUS && field < FIELD_COUNT; field++)
    count += fact->arg[2] >> field & 1;
  for (int index = 0; fact->op == FACT_CALL && index < 6; index++)
    if (points_into_detail(fact, index) &&
        fact->arg[FACT_CALL_HEAD + index] > detail_of(fact).size / 2)
      return false;
  return fact->count == count;
}

bool facts_are_sound(struct plan facts) {
  if (facts.size % 8) return false;
  for (struct step *fact = NULL; (fact = next_step(facts, fact));)
    if (!is_sound(fact, facts.size - (size_t)((char *)fact - facts.bytes))) return false;
  return true;
}

bool is_detail(struct step *fact, const char *bytes, size_t size) {
  struct bytes detail = detail_of(fact);
  return detail.size == size && same_bytes(detail.start, bytes, size);
}
