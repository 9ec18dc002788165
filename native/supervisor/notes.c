// Tells a debugger what was refused, which it could not see in the call.
#include "core.h"

void note_refusal(enum note kind, const char *text, const struct endpoint *endpoint) {
  (void)kind, (void)text, (void)endpoint;
}
