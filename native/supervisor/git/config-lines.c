#include "supervisor/git/config-lines.h"

// To git, a form feed is no white space.
static bool is_blank(char byte) { return byte == ' ' || byte == '\t' || byte == '\r'; }
static bool is_letter(char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; }
static bool is_in_key(char byte) {
  return is_letter(byte) || (byte >= '0' && byte <= '9') || byte == '-';
}

// As in git, CR LF reads as one line feed, and so does the end of the text.
static bool is_at_crlf(const struct span *rest) {
  return rest->size > 1 && rest->start[0] == '\r' && rest->start[1] == '\n';
}

static char peek(const struct span *rest) {
  return !rest->size || is_at_crlf(rest) ? '\n' : *rest->start;
}

static char take(struct span *rest) {
  char byte = peek(rest);
  size_t size = is_at_crlf(rest) ? 2 : rest->size > 0;
  *rest = (struct span){rest->start + size, rest->size - size};
  return byte;
}

static struct span taken_since(const char *start, const struct span *rest) {
  return (struct span){start, (size_t)(rest->start - start)};
}

static void skip_blanks(struct span *rest) {
  while (is_blank(peek(rest))) take(rest);
}

static bool is_comment_sign(char byte) { return byte == '#' || byte == ';'; }

static bool take_header(struct span *rest, struct config_line *line) {
  take(rest);
  const char *start = rest->start;
  while (is_in_key(peek(rest)) || peek(rest) == '.') take(rest);
  line->header_count++;
  line->section = taken_since(start, rest);
  line->subsection = (struct span){0};
  if (!is_blank(peek(rest))) return take(rest) == ']' && line->section.size;

  skip_blanks(rest);
  if (take(rest) != '"') return false;
  for (start = rest->start; peek(rest) != '"';) {
    if (peek(rest) == '\\') take(rest);
    if (take(rest) == '\n') return false;
  }
  line->subsection = taken_since(start, rest);
  take(rest);
  return take(rest) == ']';
}

static bool is_escape(char byte) {
  return byte == '\n' || byte == 'n' || byte == 't' || byte == 'b' || byte == '\\' || byte == '"';
}

static bool take_setting(struct span *rest, struct config_line *line) {
  const char *start = rest->start;
  while (is_in_key(peek(rest))) take(rest);
  line->key = taken_since(start, rest);
  while (peek(rest) == ' ' || peek(rest) == '\t') take(rest);
  if (peek(rest) == '\n') return true;
  if (take(rest) != '=') return false;

  skip_blanks(rest);
  start = rest->start;
  bool is_quoted = false;
  while (peek(rest) != '\n' && (is_quoted || !is_comment_sign(peek(rest)))) {
    char byte = take(rest);
    if (byte == '\\' && !is_escape(take(rest))) return false;
    if (byte == '"') is_quoted = !is_quoted;
    if (!is_blank(byte)) line->value = taken_since(start, rest);
  }
  return !is_quoted;
}

enum line_outcome take_config_line(struct span *rest, struct config_line *line) {
  *line = (struct config_line){0};
  while (rest->size && (is_blank(peek(rest)) || peek(rest) == '\n')) take(rest);
  if (!rest->size) return NO_MORE_LINES;

  const char *start = rest->start;
  for (; peek(rest) == '['; skip_blanks(rest))
    if (!take_header(rest, line)) return BAD_SYNTAX;
  if (is_letter(peek(rest)) && !take_setting(rest, line)) return BAD_SYNTAX;
  line->has_comment = is_comment_sign(peek(rest));
  while (line->has_comment && peek(rest) != '\n') take(rest);
  if (peek(rest) != '\n') return BAD_SYNTAX;

  line->text = taken_since(start, rest);
  while (is_blank(start[line->text.size - 1])) line->text.size--;
  for (size_t at = 0; at < line->text.size; at++)
    if (!start[at]) return BAD_SYNTAX;
  return LINE_READ;
}

struct span without_byte_order_mark(struct span text) {
  const unsigned char *at = (const unsigned char *)text.start;
  bool has_mark = text.size >= 3 && at[0] == 0xef && at[1] == 0xbb && at[2] == 0xbf;
  return has_mark ? (struct span){text.start + 3, text.size - 3} : text;
}
