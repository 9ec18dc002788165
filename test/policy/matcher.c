// Runs the supervisor's matcher. Each question on stdin is a table's size, a path's size with its NUL, an access
// (4 bytes each), the table and the path. A size of 0xffffffff keeps the last table.
#include "supervisor/matcher.h"

#include <stdio.h>
#include <stdlib.h>

// Each has just its own size, so that the sanitizer sees a read past the end.
static char *read_bytes(size_t size) {
  char *bytes = malloc(size);
  if (size && fread(bytes, size, 1, stdin) != 1) exit(2);
  return bytes;
}

int main(void) {
  struct table table = {0};
  bool is_sound = false;
  for (uint32_t head[3]; fread(head, sizeof head, 1, stdin) == 1;) {
    if (head[0] != UINT32_MAX) {
      free((void *)table.bytes);
      table = (struct table){read_bytes(head[0]), head[0]};
      is_sound = entries_are_sound(table);
    }
    char *path = read_bytes(head[1]);
    if (is_sound) {
      struct decision decision = decide_path(table, head[2], path);
      printf("%s %d\n", decision.is_allowed ? "allowed" : decision.is_denied ? "denied" : "ungranted", decision.entry);
    } else {
      puts("unsound");
    }
    free(path);
  }
  return 0;
}
