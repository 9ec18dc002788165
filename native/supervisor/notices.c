#include "supervisor/notices.h"

#include "base/text.h"
#include "generated/notices.h"
#include "supervisor/parent/parent.h"
#include "supervisor/tables.h"

enum { MOST_TOLD = 40, LONGEST_PATH_SHOWN = 600 };

static long to_parent = -1;

// Hashes of the paths that have been told.
static uint64_t told[MOST_TOLD + 1];
static size_t told_count;

bool has_notices(void) {
  return find_table(TABLE_NOTICE_WORDS).size == NOTICE_COUNT * sizeof(struct notice_words);
}

void send_notices_to(long channel) { to_parent = channel; }

// NOTICE_COUNT if it has none.
static uint32_t notice_of(int32_t entry) {
  if (entry == LINK_IN_GIT_FOLDER) return NOTICE_LINK;
  struct table table = find_table(TABLE_NOTICES_OF_ENTRIES);
  const struct notice_of_entry *row = (const struct notice_of_entry *)table.bytes;
  for (size_t left = table.size / sizeof *row; left--; row++)
    if (row->entry == entry) return row->notice;
  return NOTICE_COUNT;
}

static bool is_first_time(const char *path) {
  uint64_t hash = 0xcbf29ce484222325;
  while (*path) hash = (hash ^ (uint8_t)*path++) * 0x100000001b3;
  for (size_t index = 0; index < told_count; index++)
    if (told[index] == hash) return false;
  told[told_count++] = hash;
  return true;
}

// A long path loses its start, so that the advice after it is not cut off.
static void send_notice(uint32_t notice, const char *path) {
  const struct notice_words *words =
      (const struct notice_words *)find_table(TABLE_NOTICE_WORDS).bytes + notice;
  size_t length = text_length(path);
  size_t skipped = length > LONGEST_PATH_SHOWN ? length - LONGEST_PATH_SHOWN : 0;
  struct news_with_text message = {.news.kind = NOTICE_GIVEN};
  if (try_join(message.text, sizeof message.text, words->before, skipped ? "..." : "",
               path + skipped, words->after) >= 0)
    send_news_with_text(to_parent, &message);
}

void give_notice(const char *path, int32_t entry) {
  if (told_count > MOST_TOLD || !has_notices()) return;
  uint32_t notice = notice_of(entry);
  if (notice >= NOTICE_COUNT || !is_first_time(path)) return;
  if (told_count > MOST_TOLD)
    send_notice(NOTICE_NO_MORE, "");
  else
    send_notice(notice, path);
}
