// The TCP listeners of our network namespace, as the kernel has them at this moment. sock_diag
// answers in microseconds. Its part for TCP is a module, which small systems lack. Then /proc is
// read, which walks the table of all connections.
#include "supervisor/net/tcp-table.h"

#include <linux/fcntl.h>
#include <linux/inet_diag.h>

#include "base/linux.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/sock-diag.h"

struct search {
  uint16_t port;
  listener_visitor *visit;
  void *context;
};

static void visit_message(const void *message, size_t size, void *context) {
  const struct inet_diag_msg *socket = message;
  const struct search *search = context;
  // One that is bound to another device hears nothing on loopback.
  if (socket->idiag_state != LISTENING_STATE || socket->id.idiag_if > LOOPBACK_DEVICE) return;
  struct tcp_listener found = {.at = {.address = {[10] = 0xff, 0xff}, .port = search->port},
                               .inode = socket->idiag_inode};
  if (socket->idiag_family == INET_FAMILY)
    __builtin_memcpy(found.at.address + 12, socket->id.idiag_src, 4);
  else
    __builtin_memcpy(found.at.address, socket->id.idiag_src, 16);
  __builtin_memcpy(&found.cookie, socket->id.idiag_cookie, sizeof found.cookie);
  const uint8_t *only_ipv6 =
      diag_attribute(socket + 1, (const char *)message + size, INET_DIAG_SKV6ONLY, &(uint32_t){0});
  found.is_only_ipv6 = only_ipv6 && *only_ipv6;
  search->visit(&found, search->context);
}

static struct inet_diag_req_v2 question_about(uint8_t family, uint16_t port) {
  return (struct inet_diag_req_v2){
      .sdiag_family = family,
      .sdiag_protocol = TCP_PROTOCOL,
      .idiag_states = 1 << LISTENING_STATE,
      .id = {.idiag_sport = __builtin_bswap16(port),
             .idiag_if = LOOPBACK_DEVICE,
             .idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}},
  };
}

static long dump(uint8_t family, struct search *search) {
  struct inet_diag_req_v2 question = question_about(family, search->port);
  return ask_diag(&question, sizeof question, true, visit_message, search);
}

// A question about one socket gets ENOENT both for no socket and for no module. A dump, here of no
// state, tells them apart.
static bool has_tcp_diag(void) {
  static enum { UNKNOWN, YES, NO } answer;
  struct inet_diag_req_v2 question = {.sdiag_family = INET_FAMILY, .sdiag_protocol = TCP_PROTOCOL};
  if (!answer) answer = ask_diag(&question, sizeof question, true, visit_message, NULL) ? NO : YES;
  return answer == YES;
}

// The lines of a file in /proc, in words that blanks and colons part.
struct lines {
  long file, offset;
  size_t at, size;
  char chunk[256], line[256];
  const char *word[16];
};

static bool next_line(struct lines *lines) {
  size_t length = 0, count = 0;
  for (char letter = 0; letter != '\n';) {
    if (lines->at == lines->size) {
      long size = sys(__NR_pread64, lines->file, lines->chunk, sizeof lines->chunk, lines->offset);
      if (size <= 0) return false;
      lines->offset += size, lines->size = (size_t)size, lines->at = 0;
    }
    letter = lines->chunk[lines->at++];
    bool is_gap = letter <= ' ' || letter == ':', is_in_word = length && lines->line[length - 1];
    if (length == sizeof lines->line - 1 || (is_gap && !is_in_word)) continue;
    if (!is_gap && !is_in_word && count < 16) lines->word[count++] = lines->line + length;
    lines->line[length++] = is_gap ? 0 : letter;
  }
  lines->line[length] = 0;
  while (count < 16) lines->word[count++] = "";
  return true;
}

static uint64_t number_in(const char *word, size_t most, unsigned base) {
  uint64_t number = 0;
  for (; most-- && *word; word++)
    number = number * base + (unsigned)(*word <= '9' ? *word - '0' : (*word | 0x20) - 'a' + 10);
  return number;
}

// After the heading, a line is "N: ADDRESS:PORT ADDRESS:PORT STATE", and has the inode as its 14th
// word. Listeners come first.
static long read_table(const char *path, const struct search *search) {
  struct lines lines = {.file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC)};
  if (lines.file < 0) return lines.file == -ENOENT ? 0 : lines.file;
  next_line(&lines);
  while (next_line(&lines) && number_in(lines.word[5], 2, 16) == LISTENING_STATE) {
    if (number_in(lines.word[2], 4, 16) != search->port) continue;
    struct tcp_listener found = {.at = {.address = {[10] = 0xff, 0xff}, .port = search->port}};
    found.inode = (uint32_t)number_in(lines.word[13], 20, 10);
    size_t parts = text_length(lines.word[1]) == 32 ? 4 : 1;
    for (size_t part = 0; part < parts; part++)
      __builtin_memcpy(found.at.address + 4 * (4 - parts + part),
                       &(uint32_t){(uint32_t)number_in(lines.word[1] + 8 * part, 8, 16)}, 4);
    search->visit(&found, search->context);
  }
  return sys(__NR_close, lines.file);
}

long list_listeners(uint16_t port, listener_visitor *visit, void *context) {
  struct search search = {port, visit, context};
  // To sock_diag, port 0 is every port.
  if (!port) return 0;
  long error =
      has_tcp_diag() ? dump(INET_FAMILY, &search) : read_table("/proc/self/net/tcp", &search);
  if (error) return error;
  return has_tcp_diag() ? dump(INET6_FAMILY, &search) : read_table("/proc/self/net/tcp6", &search);
}

// The kernel finds the socket as it would for a packet that has come in on loopback.
long find_listeners(const struct endpoint *to, listener_visitor *visit, void *context) {
  if (!has_tcp_diag()) return list_listeners(to->port, visit, context);
  struct inet_diag_req_v2 question =
      question_about(is_ipv4(to) ? INET_FAMILY : INET6_FAMILY, to->port);
  if (is_ipv4(to))
    __builtin_memcpy(question.id.idiag_src, to->address + 12, 4);
  else
    __builtin_memcpy(question.id.idiag_src, to->address, 16);
  long error = ask_diag(&question, sizeof question, false, visit_message,
                        &(struct search){to->port, visit, context});
  // A kernel without IPv6 says EINVAL.
  return error == -ENOENT || error == -EINVAL ? 0 : error;
}
