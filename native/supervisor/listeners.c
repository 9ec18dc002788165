// Tells the command's own servers on loopback from the others. A copy of a listener would keep it open, so each is put
// in an epoll set instead: the kernel takes it out when the command closes it, and /proc lists those that are left.
#include <asm/socket.h>
#include <linux/eventpoll.h>
#include <linux/fcntl.h>
#include <linux/poll.h>

#include "core.h"

enum { IPV6_LEVEL = 41, ONLY_IPV6_OPTION = 26, NAMESPACE_OPTION = 71, LISTENING_STATE = 10 };

// The loopback addresses that a socket serves, or that a connection goes to. It is the data of an entry in the set.
union reach {
  struct {
    uint16_t port;
    uint8_t has_ipv4, has_ipv6;
    uint32_t ipv4;  // 0 is all
  };
  uint64_t word;
};

static long own_set, own_list;
static uint64_t own_namespace;

static bool starts_with_zeros(const struct endpoint *endpoint, int count) {
  while (count--)
    if (endpoint->address[count]) return false;
  return true;
}

static bool is_ipv4(const struct endpoint *endpoint) {
  return starts_with_zeros(endpoint, 10) && (endpoint->address[10] & endpoint->address[11]) == 0xff;
}

bool is_loopback(const struct endpoint *endpoint) {
  return is_ipv4(endpoint) ? endpoint->address[12] == 127 : starts_with_zeros(endpoint, 15) && endpoint->address[15] == 1;
}

bool is_wildcard(const struct endpoint *endpoint) {
  const uint8_t *last = endpoint->address + 12;
  return (is_ipv4(endpoint) || starts_with_zeros(endpoint, 12)) && !(last[0] | last[1] | last[2] | last[3]);
}

static union reach reach_of(const struct endpoint *endpoint, bool is_only_ipv6) {
  union reach reach = {.port = endpoint->port};
  if (!is_loopback(endpoint) && !is_wildcard(endpoint)) return reach;
  reach.has_ipv6 = !is_ipv4(endpoint);
  reach.has_ipv4 = is_ipv4(endpoint) || (is_wildcard(endpoint) && !is_only_ipv6);
  if (is_ipv4(endpoint)) __builtin_memcpy(&reach.ipv4, endpoint->address + 12, 4);
  return reach;
}

static bool meet(union reach a, union reach b) {
  bool on_ipv4 = a.has_ipv4 && b.has_ipv4 && (a.ipv4 == b.ipv4 || !a.ipv4 || !b.ipv4);
  return a.port == b.port && (on_ipv4 || (a.has_ipv6 && b.has_ipv6));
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
  for (; most-- && *word; word++) number = number * base + (unsigned)(*word <= '9' ? *word - '0' : (*word | 0x20) - 'a' + 10);
  return number;
}

// A socket that has stopped listening reports a hang-up, which turns its entry off.
static void drop_ended(void) {
  for (struct epoll_event event; sys(__NR_epoll_pwait, own_set, &event, 1) == 1;) continue;
}

// A line is "tfd: N events: X data: X pos:N ino:X". `inode` may be 0, for any.
static bool is_own(union reach reach, uint64_t inode) {
  for (struct lines lines = {.file = own_list}; next_line(&lines);) {
    if (!same_text(lines.word[0], "tfd") || !(number_in(lines.word[3], 8, 16) & POLLHUP)) continue;
    union reach served = {.word = number_in(lines.word[5], 16, 16)};
    if (meet(served, reach) && (!inode || inode == number_in(lines.word[9], 16, 16))) return true;
  }
  return false;
}

// After the heading, a line is "N: ADDRESS:PORT ADDRESS:PORT STATE", and has the inode as its 14th word. Listeners come first.
static bool lists_stranger(const char *path, union reach reach) {
  struct lines lines = {.file = sys(__NR_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC)};
  if (lines.file < 0) return lines.file != -ENOENT;
  bool is_found = false;
  next_line(&lines);
  while (!is_found && next_line(&lines) && number_in(lines.word[5], 2, 16) == LISTENING_STATE) {
    struct endpoint at = {.address = {[10] = 0xff, 0xff}, .port = (uint16_t)number_in(lines.word[2], 4, 16)};
    size_t parts = text_length(lines.word[1]) == 32 ? 4 : 1;
    for (size_t part = 0; part < parts; part++)
      __builtin_memcpy(at.address + 4 * (4 - parts + part), &(uint32_t){(uint32_t)number_in(lines.word[1] + 8 * part, 8, 16)}, 4);
    is_found = meet(reach_of(&at, false), reach) && !is_own(reach_of(&at, false), number_in(lines.word[13], 20, 10));
  }
  sys(__NR_close, lines.file);
  return is_found;
}

static bool has_stranger(union reach reach) {
  return lists_stranger("/proc/self/net/tcp6", reach) || (reach.has_ipv4 && lists_stranger("/proc/self/net/tcp", reach));
}

// A server in a network namespace of the command's own says nothing about the same port out here.
static uint64_t namespace_of(long socket) {
  uint64_t cookie = 0;
  sys(__NR_getsockopt, socket, SOL_SOCKET, NAMESPACE_OPTION, &cookie, &(int){sizeof cookie});
  return cookie;
}

bool reaches_own_server(const struct socket_call *request, const struct endpoint *endpoint) {
  drop_ended();
  return namespace_of(request->socket) == own_namespace && is_own(reach_of(endpoint, false), 0);
}

bool reaches_stranger(const struct endpoint *endpoint) { return has_stranger(reach_of(endpoint, false)); }

long listen_as_own(const struct socket_call *request, const struct endpoint *bound) {
  long socket = request->socket;
  if (namespace_of(socket) != own_namespace) return listen_for(request);
  drop_ended();
  // With SO_REUSEPORT it could join another program's server, and then connect to that as its own.
  bool is_shared = bound->port && has_stranger(reach_of(bound, socket_option(socket, IPV6_LEVEL, ONLY_IPV6_OPTION) == 1));
  if (is_shared && socket_option(socket, SOL_SOCKET, SO_REUSEPORT)) return -EADDRINUSE;
  struct endpoint at;
  long error = listen_for(request);
  if (error || is_shared || bound_endpoint(socket, &at)) return error;
  struct epoll_event entry = {EPOLLONESHOT, reach_of(&at, socket_option(socket, IPV6_LEVEL, ONLY_IPV6_OPTION) == 1).word};
  if (sys(__NR_epoll_ctl, own_set, EPOLL_CTL_ADD, socket, &entry)) sys(__NR_epoll_ctl, own_set, EPOLL_CTL_MOD, socket, &entry);
  return 0;
}

long start_listeners(void) {
  long socket = sys(__NR_socket, UNIX_FAMILY, STREAM_TYPE);
  own_namespace = namespace_of(socket);
  sys(__NR_close, socket);
  if (!own_namespace) return socket < 0 ? socket : -ENOSYS;
  if ((own_set = sys(__NR_epoll_create1, 0)) < 0) return own_set;
  char path[48];
  append_number(append(path, "/proc/self/fdinfo/"), (unsigned long)own_set);
  own_list = sys(__NR_openat, AT_FDCWD, path, O_RDONLY);
  return own_list < 0 ? own_list : 0;
}
