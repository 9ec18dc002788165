// Prints the supervisor's verdict, 1 or 0, on each pair of texts in its input. A text comes after
// its size, in four bytes. Every buffer has its exact size, for the sanitizers to see a byte too
// many.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "supervisor/git/tracking.h"

static bool read_text(struct span *text) {
  uint32_t size;
  if (fread(&size, sizeof size, 1, stdin) != 1) return false;
  char *bytes = malloc(size);
  assert(fread(bytes, 1, size, stdin) == size);
  *text = (struct span){bytes, size};
  return true;
}

int main(void) {
  for (struct span before, after; read_text(&before) && read_text(&after);) {
    putchar(changes_only_tracking(before, after) ? '1' : '0');
    free((void *)before.start);
    free((void *)after.start);
  }
}
