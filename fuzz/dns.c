// Fuzzes the supervisor's DNS parser from both sides: `dns RUNS SEED FILE...`. Each file is a sound
// exchange to start from: two bytes for the size of the query, the query, and the answer. It has a
// mutator of its own, so that gcc can build it. Every buffer has its exact size, for the sanitizers
// to see a byte too many.
#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "supervisor/dns/message.h"

enum { MOST_SEEDS = 64, LONGEST_INPUT = 8192, OUR_ID = 0x5a5a };

struct input {
  size_t size;
  uint8_t bytes[LONGEST_INPUT];
};

static struct { unsigned long queries, replies, addresses; } seen;
static uint64_t state;

static size_t pick(size_t below) {
  state ^= state << 13, state ^= state >> 7, state ^= state << 17;
  return (size_t)(state >> 11) % below;
}

static void mutate(struct input *input, const struct input *other) {
  static const uint8_t EDGES[] = {0, 1, 4, 5, 12, 16, 28, 41, '.', 'A', 63, 64, 0x80, 0xc0, 0xff};
  size_t at = pick(input->size + 1), rest = input->size - at, from = pick(other->size);
  size_t count = 1 + pick(pick(8) ? 16 : 300);
  uint8_t *here = input->bytes + at;
  switch (pick(7)) {
    case 0: input->size = at; break;
    case 1:
      if (count <= rest) memmove(here, here + count, rest - count), input->size -= count;
      break;
    case 2:
      if (from + count > other->size || input->size + count > LONGEST_INPUT) break;
      memmove(here + count, here, rest), memcpy(here, other->bytes + from, count),
          input->size += count;
      break;
    case 3:
      if (rest >= 2) here[0] = 0xc0, here[1] = (uint8_t)pick(input->size);
      break;
    case 4:
      if (rest) *here ^= 1 << pick(8);
      break;
    default:
      if (rest) *here = pick(4) ? EDGES[pick(sizeof EDGES)] : (uint8_t)pick(256);
  }
}

static struct dns_bytes exact_copy(const uint8_t *bytes, size_t size) {
  return (struct dns_bytes){memcpy(malloc(size), bytes, size), size};
}

// Nothing but the name and the type may leave, and the name only in lower case.
static void check_sent_query(const struct dns_query *query) {
  uint8_t *sent = malloc(DNS_PLAIN_PACKET);
  size_t size = dns_write_query(sent, query, OUR_ID);
  struct dns_query again;
  assert(size == DNS_HEADER + query->name.size + 4u + 11 * query->has_options);
  assert(dns_read_query((struct dns_bytes){sent, size}, &again) == DNS_OK && again.id == OUR_ID &&
         again.type == query->type);
  assert(dns_name_matches(&again.name, (struct dns_bytes){query->name.bytes, query->name.size},
                          false));
  for (size_t at = 0; at < again.name.size; at++)
    assert(again.name.bytes[at] < 'A' || again.name.bytes[at] > 'Z');
  free(sent);
}

// In lower case, with "?" for a byte that no host name has.
static void name_to_text(const struct dns_name *name, char *text) {
  for (size_t at = 0; at < name->size && name->bytes[at];) {
    if (at) *text++ = '.';
    for (size_t left = name->bytes[at++]; left; left--) {
      uint8_t byte = name->bytes[at++];
      *text++ = isalnum(byte) || byte == '-' || byte == '_' ? (char)tolower(byte) : '?';
    }
  }
  *text = 0;
}

// Matching by labels must agree with matching by text.
static void check_matching(const struct dns_name *name) {
  static const uint8_t BASE[] = "\3cdn\7example";
  char *text = malloc(DNS_LONGEST_NAME);
  name_to_text(name, text);
  size_t length = strlen(text);
  bool is_below = length > 12 && !strcmp(text + length - 12, ".cdn.example") && !strchr(text, '?');
  assert(dns_name_matches(name, (struct dns_bytes){BASE, sizeof BASE}, true) == is_below);
  assert(dns_name_matches(name, (struct dns_bytes){BASE, sizeof BASE}, false) ==
         !strcmp(text, "cdn.example"));
  free(text);
}

static bool keep_even(const struct dns_query *query, const uint8_t address[16]) {
  assert(query->type == DNS_A || query->type == DNS_AAAA);
  seen.addresses++;
  return address[15] % 2 == 0;
}

static bool expect_even(const struct dns_query *query, const uint8_t address[16]) {
  (void)query;
  assert(address[15] % 2 == 0);
  return true;
}

// A reply fits, holds no address that was turned down, and reads back as itself.
static void check_reply(const struct dns_query *query, struct dns_bytes answer) {
  uint8_t *reply = malloc(query->room), *again = malloc(query->room);
  size_t size = dns_write_reply(reply, query, OUR_ID, answer, keep_even);
  if (size) {
    seen.replies++;
    assert(size <= query->room && answer.at[0] == (OUR_ID >> 8) && answer.at[1] == (OUR_ID & 0xff));
    assert(dns_write_reply(again, query, query->id, (struct dns_bytes){reply, size}, expect_even) ==
           size);
    assert(!memcmp(reply, again, size));
    assert(!dns_has_data((struct dns_bytes){reply, size}) || dns_has_data(answer));
  }
  free(reply), free(again);
}

static void run(struct dns_bytes asked, struct dns_bytes answer) {
  struct dns_query query;
  enum dns_code code = dns_read_query(asked, &query);
  if (code == DNS_IGNORED) return;
  uint8_t *empty = malloc(DNS_PLAIN_PACKET);
  assert(dns_write_empty_reply(empty, &query, code) <= query.room);
  free(empty);
  if (code != DNS_OK) return;
  seen.queries++;
  check_sent_query(&query);
  check_matching(&query.name);
  check_reply(&query, answer);
  query.room = DNS_LONGEST;
  check_reply(&query, answer);
}

int main(int count, char **args) {
  static struct input queries[MOST_SEEDS], answers[MOST_SEEDS], query, answer;
  size_t seeds = (size_t)count - 3;
  assert(count > 3 && seeds <= MOST_SEEDS);
  for (size_t index = 0; index < seeds; index++) {
    FILE *file = fopen(args[3 + index], "rb");
    size_t high = (size_t)fgetc(file), size = high << 8 | (size_t)fgetc(file);
    queries[index].size = fread(queries[index].bytes, 1, size, file);
    answers[index].size = fread(answers[index].bytes, 1, LONGEST_INPUT, file);
    fclose(file);
  }
  state = strtoull(args[2], NULL, 10) * 0x9e3779b97f4a7c15u | 1;
  for (unsigned long left = strtoul(args[1], NULL, 10); left; left--) {
    size_t index = pick(seeds);
    memcpy(query.bytes, queries[index].bytes, query.size = queries[index].size);
    memcpy(answer.bytes, answers[index].bytes, answer.size = answers[index].size);
    for (size_t steps = 1 + pick(5); steps; steps--)
      mutate(pick(5) ? &answer : &query, &answers[pick(seeds)]);
    struct dns_bytes asked = exact_copy(query.bytes, query.size),
                     answered = exact_copy(answer.bytes, answer.size);
    run(asked, answered);
    free((void *)asked.at), free((void *)answered.at);
  }
  printf("%lu queries, %lu replies, %lu addresses", seen.queries, seen.replies, seen.addresses);
  return 0;
}
