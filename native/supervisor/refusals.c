#include "supervisor/refusals.h"

#include "base/linux.h"
#include "base/text.h"
#include "supervisor/caller.h"
#include "supervisor/channel.h"
#include "supervisor/matcher.h"
#include "supervisor/notices.h"

enum { SLOTS = 8192, MOST_AWAITED = 64, MOST_ANSWERS = 256, LONGEST_NAME = 255, NO_CALL = -1 };
// Each kind has a share of the channel's queue for its first refusals, however slow the reader is.
// The later ones of all kinds have one share between them.
enum { SHARE = CHANNEL_QUEUE_SIZE / (REFUSED_COUNT + 2) };

static struct tally {
  // The hashes of what was seen lately. Forgetting them only lets a repeat be told again.
  uint64_t slots[SLOTS];
  size_t slots_used;
  uint64_t told, told_bytes, left_out;
} tallies[REFUSED_COUNT];

static struct answer { uint8_t address[16], size, name[LONGEST_NAME]; } answers[MOST_ANSWERS];
static size_t answer_count;

bool foresees_refusals(void) { return open_channel_settings(); }

// A polynomial over the bytes, modulo a prime. The command does not know where it is evaluated, and
// so cannot make up a refusal that passes for a repeat of another.
static uint64_t add_to_hash(uint64_t hash, const void *bytes, size_t size) {
  static const uint64_t PRIME = (1ull << 61) - 1;
  static uint64_t point;
  if (!point) sys(__NR_getrandom, &point, sizeof point), point = (point & PRIME) | 2;
  for (const uint8_t *at = bytes; size--; at++) {
    __uint128_t next = (__uint128_t)hash * point + *at + 1;
    hash = (uint64_t)(next & PRIME) + (uint64_t)(next >> 61);
    hash = (hash & PRIME) + (hash >> 61);
  }
  return hash;
}

static bool is_repeat(struct tally *tally, uint64_t hash) {
  if (tally->slots_used == SLOTS / 2) {
    for (size_t index = 0; index < SLOTS; index++) tally->slots[index] = 0;
    tally->slots_used = 0;
  }
  // An empty slot holds 0.
  hash |= 1ull << 63;
  size_t index = hash % SLOTS;
  for (; tally->slots[index]; index = (index + 1) % SLOTS)
    if (tally->slots[index] == hash) return true;
  tally->slots[index] = hash, tally->slots_used++;
  return false;
}

static void tell(const struct call *call, struct refusal_record *head, const void *object,
                 size_t size) {
  static uint64_t room[(sizeof *head + PATH_SIZE) / sizeof(uint64_t)];
  const struct channel *settings = open_channel_settings();
  if (!settings) return;
  struct tally *tally = &tallies[head->kind];
  uint64_t hash = add_to_hash(1, &head->flags, sizeof head->flags);
  hash = add_to_hash(hash, &head->port, sizeof head->port);
  // A name has many addresses, and is told once.
  hash = size ? add_to_hash(hash, object, size) : add_to_hash(hash, head->address, 16);
  if (is_repeat(tally, hash)) return;

  bool is_wanted = !settings->most_refusals || tally->told < settings->most_refusals;
  if (!is_wanted || size > PATH_SIZE || (tally->told_bytes >= SHARE && !drain_channel(SHARE)))
    return (void)tally->left_out++;
  bool awaits = settings->flags & CHANNEL_FLAG_WAITS_FOR_READER && tally->told < MOST_AWAITED;
  if (awaits) head->flags |= REFUSAL_FLAG_AWAITS_SEEN;
  head->call = call ? call->number : NO_CALL;
  long process = call ? process_of(call) : head->pid;
  head->pid = call && process < 0 ? call->thread : (int32_t)process;
  struct refusal_record *record = (struct refusal_record *)room;
  *record = *head;
  for (size_t at = 0; at < size; at++) record->object[at] = ((const char *)object)[at];
  if (!send_message(MESSAGE_REFUSAL, record, sizeof *record + size)) return (void)tally->left_out++;
  tally->told++, tally->told_bytes += sizeof(struct message_head) + sizeof *record + size;
  if (awaits) await_seen();
}

void note_refusal(const struct call *call, enum access_kind access, const char *object,
                  int32_t entry) {
  struct refusal_record head = {.kind = access == ACCESS_WRITE    ? REFUSED_WRITE
                                        : access == ACCESS_SOCKET ? REFUSED_SOCKET
                                                                  : REFUSED_READ,
                                .flags = access == ACCESS_EXECUTE ? REFUSAL_FLAG_EXECUTES : 0,
                                .entry = entry};
  tell(call, &head, object, text_length(object));
  // Whoever reads the channel tells of guarded files too.
  if (access == ACCESS_WRITE && !foresees_refusals()) give_notice(object, entry);
}

int32_t denial_of(enum access_kind access, const char *path) {
  struct decision decision = decide_path(find_table(TABLE_ENTRIES), access, path);
  return decision.is_denied ? decision.entry : NO_ENTRY;
}

// The latest one that gave this address, or NULL.
static const struct answer *answer_with(const uint8_t address[16]) {
  for (size_t age = 1; age <= answer_count && age <= MOST_ANSWERS; age++) {
    const struct answer *answer = &answers[(answer_count - age) % MOST_ANSWERS];
    if (same_bytes((const char *)answer->address, (const char *)address, 16)) return answer;
  }
  return NULL;
}

void note_refused_endpoint(const struct call *call, const struct endpoint *endpoint,
                           uint8_t flags) {
  struct refusal_record head = {
      .kind = REFUSED_ENDPOINT, .flags = flags, .port = endpoint->port, .entry = NO_ENTRY};
  __builtin_memcpy(head.address, endpoint->address, 16);
  const struct answer *answer = flags & REFUSAL_FLAG_BINDS ? NULL : answer_with(endpoint->address);
  tell(call, &head, answer ? answer->name : NULL, answer ? answer->size : 0);
}

void note_refused_abstract_socket(const struct call *call, const char *name, size_t size) {
  tell(call, &(struct refusal_record){.kind = REFUSED_SOCKET, .entry = NO_ENTRY}, name, size);
}

void note_refused_name(int32_t process, const uint8_t *name, uint8_t size) {
  tell(NULL, &(struct refusal_record){.kind = REFUSED_NAME, .pid = process, .entry = NO_ENTRY},
       name, size);
}

void note_answer(const uint8_t address[16], const uint8_t *name, uint8_t size) {
  if (!foresees_refusals()) return;
  struct answer *answer = &answers[answer_count++ % MOST_ANSWERS];
  __builtin_memcpy(answer->address, address, 16);
  for (answer->size = size; size--;) answer->name[size] = name[size];
}

uint8_t name_of_answer(const uint8_t address[16], const uint8_t **name) {
  const struct answer *answer = answer_with(address);
  *name = answer ? answer->name : NULL;
  return answer ? answer->size : 0;
}

void tell_status(int status) {
  for (unsigned kind = 0; kind < REFUSED_COUNT; kind++) {
    struct left_out count = {kind, tallies[kind].left_out};
    if (count.count) send_message(MESSAGE_LEFT_OUT, &count, sizeof count);
  }
  send_message(MESSAGE_ENDED, &status, sizeof status);
}
