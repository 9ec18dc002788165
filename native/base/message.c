#include "base/message.h"

#include "base/error-text.h"
#include "base/syscall.h"
#include "base/text.h"

// The bytes of a character that steers a terminal, or 0: C0 and C1 controls, and UTF-8's marks of
// direction.
static size_t control_length(const unsigned char *at, bool follows_ascii) {
  if (at[0] < ' ' || at[0] == 0x7f || (follows_ascii && at[0] >= 0x80 && at[0] < 0xa0)) return 1;
  if ((at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) || (at[0] == 0xd8 && at[1] == 0x9c))
    return 2;
  if (at[0] != 0xe2 || !at[1]) return 0;
  unsigned rest = (unsigned)at[1] << 8 | at[2];
  bool is_mark = (rest >= 0x808b && rest <= 0x808f) || (rest >= 0x80a8 && rest <= 0x80ae);
  return is_mark || (rest >= 0x81a0 && rest <= 0x81af) ? 3 : 0;
}

enum { MOST_SHOWN = 1024 };

// Copies the start of a text, with "?" in the place of each such character.
static const char *make_plain(char plain[static MOST_SHOWN + 1], const char *text) {
  size_t used = 0;
  while (*text && used < MOST_SHOWN) {
    bool follows_ascii = !used || (unsigned char)plain[used - 1] < 0x80;
    size_t length = control_length((const unsigned char *)text, follows_ascii);
    plain[used++] = length ? '?' : *text;
    text += length ? length : 1;
  }
  plain[used] = 0;
  return plain;
}

bool (*divert_complaint)(const char *line, long error);

void complain(const char *what, const char *subject, long error) {
  char plain[2][MOST_SHOWN + 1], reason[128] = "", line[sizeof plain + sizeof reason + 16];
  const char *words = error_text(error);
  if (error && words) JOIN(reason, ": ", words);
  if (error && !words) JOIN(reason, ": unknown error ", DECIMAL(0ul - (unsigned long)error));
  size_t length = JOIN(line, "ppriv: ", make_plain(plain[0], what), subject ? " " : "",
                       subject ? make_plain(plain[1], subject) : "", reason, "\n");
  if (!divert_complaint || !divert_complaint(line, error)) sys(__NR_write, 2, line, length);
}

_Noreturn void die(const char *what, const char *subject, long error) {
  complain(what, subject, error);
  leave(EXIT_REFUSED);
}
