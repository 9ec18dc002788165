// Splits a file of git's settings into lines, exactly where git's config.c does. It makes no system
// calls, so that it can be fuzzed alone.
#pragma once
#include "base/syscall.h"

// A part of a text, with no NUL after it.
struct span {
  const char *start;
  size_t size;
};

// A line, with those that a backslash joins to it. The parts that it lacks are empty.
struct config_line {
  // Without the white space round it.
  struct span text;

  // Of its last header. The subsection is as written between the quotes.
  unsigned header_count;
  struct span section, subsection;

  // The value is as written, with its quotes and escapes.
  struct span key, value;
  bool has_comment;
};

enum line_outcome { LINE_READ, NO_MORE_LINES, BAD_SYNTAX };

// Takes the next line that is not blank off the front of `rest`. A NUL counts as bad syntax.
enum line_outcome take_config_line(struct span *rest, struct config_line *line);

struct span without_byte_order_mark(struct span text);
