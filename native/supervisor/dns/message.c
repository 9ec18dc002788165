#include "supervisor/dns/message.h"

enum {
  REPLY = 0x8000,
  OPCODE = 0x7800,
  AUTHORITATIVE = 0x400,
  TRUNCATED = 0x200,
  WANTS_RECURSION = 0x100
};
enum { HAS_RECURSION = 0x80, CODE = 15 };
enum { AT_FLAGS = 2, AT_QUESTIONS = 4, AT_ANSWERS = 6, AT_AUTHORITIES = 8, AT_EXTRAS = 10 };
enum {
  INTERNET = 1,
  POINTER = 0xc0,
  LONGEST_LABEL = 63,
  RECORD_FIELDS = 10,
  OPTIONS_SIZE = 1 + RECORD_FIELDS
};
// These bound the work that one message can cause.
enum { MOST_POINTERS = 40, MOST_ALIASES = 32 };

struct record {
  struct dns_name owner;
  unsigned type, class;
  size_t lifetime_at, data_at, data_size;
};

static unsigned word(const uint8_t *at) { return (unsigned)at[0] << 8 | at[1]; }

static uint8_t lower(uint8_t byte) {
  return byte >= 'A' && byte <= 'Z' ? byte + ('a' - 'A') : byte;
}

static bool is_host_byte(uint8_t byte) {
  return (lower(byte) >= 'a' && lower(byte) <= 'z') || (byte >= '0' && byte <= '9') ||
         byte == '-' || byte == '_';
}

// The readers return where the next thing starts, or 0.
static size_t read_name(struct dns_bytes message, size_t at, struct dns_name *name) {
  size_t end = 0, size = 0;
  for (unsigned pointers = 0; at < message.size;) {
    size_t length = message.at[at];
    if (length >= POINTER) {
      if (at + 2 > message.size || ++pointers > MOST_POINTERS) return 0;
      if (!end) end = at + 2;
      at = word(message.at + at) & 0x3fff;
      if (at < DNS_HEADER) return 0;
      continue;
    }
    if (length > LONGEST_LABEL || at + length >= message.size || size + length >= DNS_LONGEST_NAME)
      return 0;
    for (size_t left = length + 1; left; left--) name->bytes[size++] = message.at[at++];
    if (length) continue;
    name->size = (uint8_t)size;
    return end ? end : at;
  }
  return 0;
}

static size_t read_question(struct dns_bytes message, struct record *question) {
  size_t at =
      word(message.at + AT_QUESTIONS) == 1 ? read_name(message, DNS_HEADER, &question->owner) : 0;
  if (!at || at + 4 > message.size) return 0;
  question->type = word(message.at + at), question->class = word(message.at + at + 2);
  return at + 4;
}

static size_t read_record(struct dns_bytes message, size_t at, struct record *record) {
  at = read_name(message, at, &record->owner);
  if (!at || at + RECORD_FIELDS > message.size) return 0;
  record->type = word(message.at + at), record->class = word(message.at + at + 2);
  record->lifetime_at = at + 4, record->data_size = word(message.at + at + 8),
  record->data_at = at + RECORD_FIELDS;
  return record->data_at + record->data_size <= message.size ? record->data_at + record->data_size
                                                             : 0;
}

enum dns_code dns_read_query(struct dns_bytes message, struct dns_query *query) {
  if (message.size < DNS_HEADER || word(message.at + AT_FLAGS) & REPLY) return DNS_IGNORED;
  unsigned flags = word(message.at + AT_FLAGS);
  *query = (struct dns_query){
      .id = word(message.at), .room = DNS_PLAIN_PACKET, .wants_recursion = flags & WANTS_RECURSION};
  if (flags & OPCODE) return DNS_UNSUPPORTED;
  struct record record;
  size_t at = read_question(message, &record);
  if (!at || word(message.at + AT_ANSWERS) || word(message.at + AT_AUTHORITIES))
    return DNS_MALFORMED;
  if (record.class != INTERNET) return DNS_UNSUPPORTED;
  query->name = record.owner, query->type = record.type;
  query->has_options = word(message.at + AT_EXTRAS) && read_record(message, at, &record) &&
                       record.type == DNS_OPTIONS;
  // In the record of options, the class is the size of the asker's buffer.
  if (query->has_options && record.class > DNS_PLAIN_PACKET)
    query->room = record.class < DNS_PACKET ? record.class : DNS_PACKET;
  return DNS_OK;
}

bool dns_is_truncated(struct dns_bytes message) { return word(message.at + AT_FLAGS) & TRUNCATED; }

bool dns_has_data(struct dns_bytes message) {
  struct record question, record;
  size_t at = read_question(message, &question);
  for (size_t left = word(message.at + AT_ANSWERS);
       at && left && (at = read_record(message, at, &record)); left--)
    if (record.type == question.type || question.type == DNS_ANY) return true;
  return false;
}

static bool same_letters(const uint8_t *a, const uint8_t *b, size_t size) {
  while (size--)
    if (lower(*a++) != lower(*b++)) return false;
  return true;
}

bool dns_name_matches(const struct dns_name *name, struct dns_bytes base, bool below) {
  size_t at = 0;
  // By whole labels, so that no byte inside one can pass for the start of another.
  while (below && name->size - at > base.size && name->bytes[at])
    for (size_t left = name->bytes[at++]; left; left--)
      if (!is_host_byte(name->bytes[at++])) return false;
  if (name->size - at != base.size || (below && !at)) return false;
  return same_letters(name->bytes + at, base.at, base.size);
}

static bool same_name(const struct dns_name *a, const struct dns_name *b) {
  return dns_name_matches(a, (struct dns_bytes){b->bytes, b->size}, false);
}

// These writers return the end of what they wrote.
static uint8_t *put_word(uint8_t *to, size_t value) {
  *to++ = (uint8_t)(value >> 8), *to++ = (uint8_t)value;
  return to;
}

static uint8_t *put_bytes(uint8_t *to, const uint8_t *from, size_t size) {
  while (size--) *to++ = *from++;
  return to;
}

static uint8_t *put_head(uint8_t *to, const struct dns_query *query, unsigned id, unsigned flags) {
  const unsigned header[] = {id, flags, query->name.size > 0, 0, 0, query->has_options};
  for (size_t index = 0; index < DNS_HEADER / 2; index++) to = put_word(to, header[index]);
  if (!query->name.size) return to;
  return put_word(put_word(put_bytes(to, query->name.bytes, query->name.size), query->type),
                  INTERNET);
}

static uint8_t *put_options(uint8_t *to, const struct dns_query *query) {
  static const uint8_t OPTIONS[OPTIONS_SIZE] = {0, 0, DNS_OPTIONS, DNS_PACKET >> 8,
                                                DNS_PACKET & 0xff};
  return put_bytes(to, OPTIONS, query->has_options ? OPTIONS_SIZE : 0);
}

static uint8_t *put_reply_head(uint8_t *to, const struct dns_query *query, unsigned flags) {
  return put_head(to, query, query->id,
                  REPLY | (query->wants_recursion ? WANTS_RECURSION : 0) | flags);
}

size_t dns_write_query(uint8_t *to, const struct dns_query *query, uint16_t id) {
  uint8_t *end = put_options(put_head(to, query, id, WANTS_RECURSION), query);
  for (size_t at = DNS_HEADER; at < DNS_HEADER + (size_t)query->name.size; at++)
    to[at] = lower(to[at]);
  return (size_t)(end - to);
}

size_t dns_write_empty_reply(uint8_t *to, const struct dns_query *query, enum dns_code code) {
  return (size_t)(put_options(put_reply_head(to, query, HAS_RECURSION | (unsigned)code), query) -
                  to);
}

// An old server calls a query with options malformed. c-ares asks again without them only if the
// reply has none.
static size_t write_refusal(uint8_t *to, const struct dns_query *query, enum dns_code code) {
  struct dns_query shown = *query;
  shown.has_options &= code != DNS_MALFORMED;
  return dns_write_empty_reply(to, &shown, code);
}

struct reply {
  uint8_t *start, *end, *limit;
  // Where the name stands that the next record belongs to.
  size_t owner_at;
  // Where the question's name and each alias start. Their labels follow, up to a pointer or the
  // root.
  size_t name_count, names_at[1 + MOST_ALIASES];
};

// Once a record does not fit, the reply says so and takes no more.
static bool add_record(struct reply *reply, unsigned type, const uint8_t *lifetime,
                       const uint8_t *data, size_t size) {
  if (2 + RECORD_FIELDS + size > (size_t)(reply->limit - reply->end)) {
    reply->limit = reply->end;
    reply->start[AT_FLAGS] |= TRUNCATED >> 8;
    return false;
  }
  uint8_t *to =
      put_word(put_word(put_word(reply->end, POINTER << 8 | reply->owner_at), type), INTERNET);
  to = put_word(put_bytes(to, lifetime, 4), size);
  reply->end = put_bytes(to, data, size);
  put_word(reply->start + AT_ANSWERS, word(reply->start + AT_ANSWERS) + 1);
  return true;
}

// Where the reply has the longest ending of `name` already, or 0. `*own_size` is how much of the
// name comes before that.
static size_t find_ending(const struct reply *reply, const struct dns_name *name,
                          size_t *own_size) {
  struct dns_bytes written = {reply->start, (size_t)(reply->end - reply->start)};
  size_t found = 0;
  *own_size = name->size;
  for (size_t index = 0; index < reply->name_count; index++) {
    struct dns_name known;
    size_t start = reply->names_at[index], own = 0;
    if (!read_name(written, start, &known)) continue;
    for (size_t at = 0; known.bytes[at] && written.at[start + at] < POINTER;
         at += 1u + known.bytes[at]) {
      while (name->size - own > known.size - at) own += 1u + name->bytes[own];
      if (own < *own_size && name->size - own == known.size - at &&
          same_letters(name->bytes + own, known.bytes + at, known.size - at))
        found = start + at, *own_size = own;
    }
  }
  return found;
}

// Names are compressed as the server's were, or a chain of aliases that fitted in its packet might
// not fit in ours.
static void add_alias(struct reply *reply, const uint8_t *lifetime, const struct dns_name *target) {
  uint8_t data[DNS_LONGEST_NAME];
  size_t own_size, ending_at = find_ending(reply, target, &own_size);
  uint8_t *end = put_bytes(data, target->bytes, own_size);
  if (ending_at) end = put_word(end, POINTER << 8 | ending_at);
  if (!add_record(reply, DNS_ALIAS, lifetime, data, (size_t)(end - data))) return;
  reply->owner_at = own_size ? (size_t)(reply->end - reply->start - (end - data)) : ending_at;
  if (own_size) reply->names_at[reply->name_count++] = reply->owner_at;
}

struct cursor {
  size_t at, left;
};

// The next of the answers that has this owner and type. One that cannot be read ends them, as in a
// truncated message.
static bool find_record(struct dns_bytes answer, struct cursor *cursor,
                        const struct dns_name *owner, unsigned type, struct record *record) {
  while (cursor->left-- && (cursor->at = read_record(answer, cursor->at, record)))
    if (record->type == type && record->class == INTERNET && same_name(&record->owner, owner))
      return true;
  return false;
}

static void add_answers(struct reply *reply, const struct dns_query *query, struct dns_bytes answer,
                        struct cursor first, dns_judge *judge) {
  struct dns_name name = query->name;
  struct record record;
  struct cursor cursor = first;
  for (unsigned aliases = 0; find_record(answer, &cursor, &name, DNS_ALIAS, &record);
       cursor = first) {
    if (++aliases > MOST_ALIASES ||
        read_name(answer, record.data_at, &name) != record.data_at + record.data_size)
      return;
    add_alias(reply, answer.at + record.lifetime_at, &name);
  }
  size_t size = query->type == DNS_A ? 4 : 16;
  for (cursor = first; find_record(answer, &cursor, &name, query->type, &record);) {
    if (record.data_size != size) continue;
    uint8_t address[16] = {[10] = 0xff, 0xff};
    put_bytes(address + 16 - size, answer.at + record.data_at, size);
    if (judge(query, address))
      add_record(reply, query->type, answer.at + record.lifetime_at, answer.at + record.data_at,
                 size);
  }
}

size_t dns_write_reply(uint8_t *to, const struct dns_query *query, uint16_t id,
                       struct dns_bytes answer, dns_judge *judge) {
  if (answer.size < DNS_HEADER || word(answer.at) != id) return 0;
  unsigned flags = word(answer.at + AT_FLAGS);
  if ((flags & (REPLY | OPCODE)) != REPLY) return 0;
  // A server that turns a query down need not repeat it.
  if (flags & CODE && !word(answer.at + AT_QUESTIONS))
    return write_refusal(to, query, flags & CODE);
  struct record question;
  size_t at = read_question(answer, &question);
  if (at != DNS_HEADER + query->name.size + 4u || question.type != query->type ||
      question.class != INTERNET)
    return 0;
  if (!same_name(&question.owner, &query->name)) return 0;
  if ((flags & CODE) == DNS_MALFORMED) return write_refusal(to, query, DNS_MALFORMED);

  bool is_address = query->type == DNS_A || query->type == DNS_AAAA;
  if (!is_address && answer.size <= query->room) {
    put_bytes(to, answer.at, answer.size);
    put_word(to, query->id);
    put_bytes(to + DNS_HEADER, query->name.bytes, query->name.size);
    return answer.size;
  }
  // An empty answer with neither of the first two flags sends a resolver on to its next server.
  uint8_t *end = put_reply_head(
      to, query,
      (flags & (AUTHORITATIVE | HAS_RECURSION | TRUNCATED | CODE)) | (is_address ? 0 : TRUNCATED));
  struct reply reply = {to,         end, to + query->room - (query->has_options ? OPTIONS_SIZE : 0),
                        DNS_HEADER, 1,   {DNS_HEADER}};
  if (is_address && !(flags & CODE))
    add_answers(&reply, query, answer, (struct cursor){at, word(answer.at + AT_ANSWERS)}, judge);
  return (size_t)(put_options(reply.end, query) - to);
}
