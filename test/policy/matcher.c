// Runs the supervisor's matcher. Each question on stdin is a table's size, a path's size with its NUL, an access
// (4 bytes each), the table and the path. A size of 0xffffffff keeps the last table.
#include "supervisor/matcher.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Each has just its own size, so that the sanitizer sees a read past the end.
static char *read_bytes(size_t size) {
  char *bytes = malloc(size);
  if (size && fread(bytes, size, 1, stdin) != 1) exit(2);
  return bytes;
}

// The broker asks no entry about a path in a folder that `reaches_into` has cleared.
static bool is_missed(struct table table, enum access_kind access, char *path) {
  bool is_missed = false;
  for (const struct entry *entry = NULL; (entry = next_entry(table, access, entry));) {
    if (!entry_matches(entry, path)) continue;
    char *slash = strrchr(path, '/');
    *slash = 0;
    is_missed |= *path && !reaches_into((struct table){(const char *)entry, entry->size}, path);
    *slash = '/';
  }
  return is_missed;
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
    if (is_sound && is_missed(table, head[2], path)) {
      puts("missed by reaches_into");
    } else if (is_sound) {
      struct decision decision = decide_path(table, head[2], path);
      printf("%s %d\n", decision.is_allowed ? "allowed" : decision.is_denied ? "denied" : "ungranted", decision.entry);
    } else {
      puts("unsound");
    }
    free(path);
  }
  return 0;
}
