#include "supervisor/broker/readable.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "generated/pool.h"
#include "supervisor/tables.h"

enum { RIGHT_TO_READ = 4, BUCKETS = 1 << 10, MOST_RULES = 1 << 18 };

// Landlock holds on to each of these inodes, so its number is not used again.
static struct rule {
  const char *path;
  uint64_t device, inode;
  const struct rule *next;
} rules[MOST_RULES];
static const struct rule *buckets[BUCKETS];
static size_t rule_count;

static const struct pool_settings *settings(void) {
  static const struct pool_settings NONE, *found;
  if (found) return found;
  struct table table = find_table(TABLE_POOL);
  return found = table.size < sizeof NONE ? &NONE : (const struct pool_settings *)table.bytes;
}

bool brokers_reading(void) { return settings()->opens_files; }
bool brokers_listing(void) { return settings()->opens_folders; }

static uint32_t add_to_hash(uint32_t hash, char letter) { return hash * 31 + (uint8_t)letter; }

void remember_readable(const char *path, const struct stat *status, uint64_t rights) {
  if (!(rights & RIGHT_TO_READ) || rule_count == MOST_RULES) return;
  uint32_t hash = 0;
  for (const char *at = path; *at; at++) hash = add_to_hash(hash, *at);
  rules[rule_count] = (struct rule){path, status->st_dev, status->st_ino, buckets[hash % BUCKETS]};
  buckets[hash % BUCKETS] = &rules[rule_count++];
}

static bool has_rule(const char *path, uint32_t hash) {
  struct stat now;
  for (const struct rule *rule = buckets[hash % BUCKETS]; rule; rule = rule->next)
    if (same_text(rule->path, path))
      return !sys(__NR_newfstatat, AT_FDCWD, path, &now, AT_SYMLINK_NOFOLLOW) &&
             now.st_dev == rule->device && now.st_ino == rule->inode;
  return false;
}

bool layer_lets_read(char *path) {
  uint32_t hash = add_to_hash(0, '/');
  if (*path != '/') return false;
  if (has_rule("/", hash)) return true;
  for (char *end = path + 1; *end; hash = add_to_hash(hash, *end++)) {
    if (*end != '/') continue;
    *end = 0;
    bool is_granted = has_rule(path, hash);
    *end = '/';
    if (is_granted) return true;
  }
  return has_rule(path, hash);
}

static bool has_rule_on(const struct stat *status) {
  for (const struct rule *rule = rules; rule < rules + rule_count; rule++)
    if (rule->inode == status->st_ino && rule->device == status->st_dev) return true;
  return rule_count == MOST_RULES;
}

bool layer_may_read_in(long folder) {
  AUTO_CLOSE long at = pin(folder, ".", 0);
  for (struct stat status, below = {0};; below = status) {
    if (sys(__NR_fstat, at, &status) || has_rule_on(&status)) return true;
    if (status.st_ino == below.st_ino && status.st_dev == below.st_dev) return false;
    long above = pin(at, "..", 0);
    sys(__NR_close, at);
    at = above;
  }
}
