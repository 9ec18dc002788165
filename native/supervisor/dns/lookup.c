#include "supervisor/dns/lookup.h"

#include <linux/fcntl.h>
#include <linux/mman.h>
#include <linux/poll.h>

#include "base/syscall.h"
#include "generated/tables.h"
#include "supervisor/box/placeholders.h"
#include "supervisor/descriptors.h"
#include "supervisor/dns/address.h"
#include "supervisor/dns/message.h"
#include "supervisor/dns/names.h"
#include "supervisor/loop.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

// In milliseconds. A resolver may give up after one second, and go on to its search domains.
enum { OVERDUE = 900, PATIENCE = 30000 };
// A message on a stream comes after its size.
enum { MOST_LOOKUPS = 4096, SIZE_BYTES = 2, STREAM_BUFFER = SIZE_BYTES + DNS_LONGEST };

struct asker {
  long socket;
  bool is_stream;
};

// Each has a socket of its own, so that a forged answer must guess a port as well as an id.
static struct lookup {
  struct waiter waiter;
  bool is_open, is_overdue;
  struct asker asker;
  struct dns_query query;
  const union dns_address *server;
  long socket;
  uint16_t id;
  size_t failures;
  // Only over TCP: what has come so far.
  uint8_t *received;
  size_t received_size;
} lookups[MOST_LOOKUPS];
static size_t most_open;
// Whom to ask for a command that names another server. It moves on when that one fails.
static size_t usual_server;

static uint8_t outgoing[STREAM_BUFFER];
static uint8_t *const body = outgoing + SIZE_BYTES;

static const union dns_address *servers(size_t *count) {
  struct table table = find_table(TABLE_SERVERS);
  *count = table.size / sizeof(union dns_address);
  return (const union dns_address *)table.bytes;
}

int dns_server_at(const struct endpoint *endpoint) {
  size_t count;
  const union dns_address *all = servers(&count);
  struct endpoint server;
  for (size_t index = 0; endpoint->port == DNS_PORT && index < count; index++)
    if (endpoint_of(&all[index], sizeof *all, &server) &&
        dns_same_address(server.address, endpoint->address))
      return (int)index;
  return -1;
}

static bool send_body(long socket, bool is_stream, size_t size) {
  outgoing[0] = (uint8_t)(size >> 8), outgoing[1] = (uint8_t)size;
  if (is_stream) size += SIZE_BYTES;
  return sys(__NR_sendto, socket, is_stream ? outgoing : body, size, DNS_DONT_WAIT) == (long)size;
}

// A datagram that finds no room is lost, as on a network. A stream cannot go on without its part.
static void reply(struct asker asker, size_t size) {
  if (!send_body(asker.socket, asker.is_stream, size) && asker.is_stream)
    sys(__NR_shutdown, asker.socket, 2);
}

static void finish(struct lookup *lookup) {
  stop_waiting(&lookup->waiter);
  if (lookup->socket >= 0) sys(__NR_close, lookup->socket);
  if (lookup->received) sys(__NR_munmap, lookup->received, STREAM_BUFFER);
  lookup->is_open = false, lookup->received = NULL;
}

static void pass_over(const union dns_address *server) {
  size_t count;
  if (server == servers(&count) + usual_server) usual_server = (usual_server + 1) % count;
}

static void ask(struct lookup *lookup, bool over_tcp);

// A stand-in cannot show that a server is unreachable, and some resolvers take our failure for the
// last word.
static void fail(struct lookup *lookup) {
  size_t count;
  const union dns_address *all = servers(&count);
  pass_over(lookup->server);
  finish(lookup);
  if (++lookup->failures == count) {
    dns_set_missing(&lookup->query, true);
    return reply(lookup->asker, dns_write_empty_reply(body, &lookup->query, DNS_FAILED));
  }
  lookup->server = all + (size_t)(lookup->server - all + 1) % count;
  ask(lookup, lookup->asker.is_stream);
}

static void ask(struct lookup *lookup, bool over_tcp) {
  lookup->is_open = true;
  lookup->socket = sys(__NR_socket, lookup->server->family,
                       (over_tcp ? DNS_STREAM : DNS_DATAGRAM) | O_NONBLOCK | O_CLOEXEC);
  if (lookup->socket < 0 || !may_keep(lookup->socket) ||
      sys(__NR_getrandom, &lookup->id, sizeof lookup->id) != sizeof lookup->id)
    return fail(lookup);
  if (over_tcp) {
    long memory =
        sys(__NR_mmap, 0, STREAM_BUFFER, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
    if (memory < 0) return fail(lookup);
    lookup->received = (uint8_t *)memory, lookup->received_size = 0;
  }
  long error = sys(__NR_connect, lookup->socket, lookup->server, dns_address_size(lookup->server));
  if ((error && error != -EINPROGRESS) || wait_for_file(&lookup->waiter, lookup->socket, POLLOUT))
    return fail(lookup);
  wait_for_time(&lookup->waiter, lookup->is_overdue ? PATIENCE : OVERDUE);
}

static void run_late(struct lookup *lookup) {
  if (lookup->is_overdue) return fail(lookup);
  lookup->is_overdue = true;
  dns_set_missing(&lookup->query, true);
  wait_for_time(&lookup->waiter, PATIENCE);
}

// False if the message is not the answer.
static bool take_answer(struct lookup *lookup, struct dns_bytes answer) {
  size_t size = dns_write_reply(body, &lookup->query, lookup->id, answer, dns_learn);
  if (!size) return false;
  struct dns_bytes written = {body, size};
  bool has_data = dns_has_data(written);
  // Some resolvers cannot turn to TCP themselves, and make do with the addresses that fit. Nor has
  // every server TCP.
  bool turns_to_tcp = dns_is_truncated(answer) && !has_data && !lookup->received;
  if (has_data || !dns_is_truncated(written)) dns_set_missing(&lookup->query, !has_data);
  // This frees the answer.
  finish(lookup);
  if (turns_to_tcp) return ask(lookup, true), true;
  reply(lookup->asker, size);
  return true;
}

static void read_datagram(struct lookup *lookup) {
  static uint8_t packet[DNS_LONGEST];
  long size = sys(__NR_read, lookup->socket, packet, sizeof packet);
  if (size >= 0)
    take_answer(lookup, (struct dns_bytes){packet, (size_t)size});
  else if (size != -EAGAIN)
    fail(lookup);
}

static void read_stream(struct lookup *lookup) {
  uint8_t *received = lookup->received;
  long more = sys(__NR_read, lookup->socket, received + lookup->received_size,
                  STREAM_BUFFER - lookup->received_size);
  if (more == -EAGAIN) return;
  if (more <= 0) return fail(lookup);
  lookup->received_size += (size_t)more;
  size_t size = (size_t)received[0] << 8 | received[1];
  if (lookup->received_size < SIZE_BYTES + size) return;
  if (!take_answer(lookup, (struct dns_bytes){received + SIZE_BYTES, size})) fail(lookup);
}

static void wake(struct waiter *waiter, unsigned events) {
  struct lookup *lookup = (struct lookup *)waiter;
  if (!events) return run_late(lookup);
  if (!(events & POLLOUT)) return lookup->received ? read_stream(lookup) : read_datagram(lookup);
  size_t size = dns_write_query(body, &lookup->query, lookup->id);
  if (!send_body(lookup->socket, lookup->received, size) ||
      wait_for_file(waiter, lookup->socket, POLLIN))
    fail(lookup);
}

void dns_look_up(long socket, bool is_stream, int server, int32_t process,
                 struct dns_bytes message) {
  struct asker asker = {socket, is_stream};
  struct dns_query query;
  enum dns_code code = dns_read_query(message, &query);
  if (code == DNS_IGNORED) return;
  if (is_stream) query.room = DNS_LONGEST;
  if (code == DNS_OK && !dns_may_look_up(&query)) {
    if (gets_placeholder(&query)) return reply(asker, write_placeholder_reply(body, &query));
    note_refused_name(process, query.name.bytes, query.name.size);
    // Any other code would keep a resolver from going on to its next search domain, or have it ask
    // again.
    code = DNS_NO_SUCH_NAME;
  }
  size_t index = 0, count;
  while (index < most_open && lookups[index].is_open) index++;
  if (code == DNS_OK && index == MOST_LOOKUPS) code = DNS_FAILED;
  if (code != DNS_OK) return reply(asker, dns_write_empty_reply(body, &query, code));
  if (index == most_open) most_open++;
  const union dns_address *chosen = servers(&count) + (server < 0 ? usual_server : (size_t)server);
  lookups[index] =
      (struct lookup){.waiter.wake = wake, .asker = asker, .query = query, .server = chosen};
  ask(&lookups[index], is_stream);
}

void dns_forget(long socket) {
  for (struct lookup *lookup = lookups; lookup < lookups + most_open; lookup++)
    if (lookup->is_open && lookup->asker.socket == socket)
      pass_over(lookup->server), finish(lookup);
}
