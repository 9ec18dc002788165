#include "supervisor/broker/pool.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/text.h"
#include "supervisor/broker/copy.h"
#include "supervisor/broker/pool-folder.h"
#include "supervisor/broker/readable.h"
#include "supervisor/broker/swap.h"
#include "supervisor/descriptors.h"
#include "supervisor/files/pinned.h"
#include "supervisor/tables.h"

enum {
  NR_LANDLOCK_ADD_RULE = 445,
  RULE_PATH = 1,
  RIGHT_TO_READ = 4,
  OWNER_ONLY = 0600,
  MOST_PLACES = 4
};

struct pool_file {
  // Pinned by the name that it ran by last. -1 if it could not be made, or will not be used again.
  long pinned;
  struct statx status;
  // The count of all uses when it was used last, or 0 if it has never had a name.
  uint64_t used_at;
};

static struct pool {
  // Of a folder on its file system.
  struct statx status;
  const char *places[MOST_PLACES];
  size_t place_count;
  struct pool_folder folder;
  struct pool_file files[POOL_FILES];
} pools[MOST_POOLS];
static size_t pool_count;
static uint64_t use_count;

#define FOR_EACH_POOL(pool) for (struct pool *pool = pools; pool < pools + pool_count; pool++)
#define FOR_EACH_FILE(file, pool) \
  for (struct pool_file *file = (pool)->files; file < (pool)->files + POOL_FILES; file++)
#define SECOND_NAME(file, pool) DECIMAL((file) - (pool)->files)

static const struct pool_settings *settings(void) {
  return (const struct pool_settings *)find_table(TABLE_POOL).bytes;
}

// The place after `place`, the first after NULL, and NULL at the end.
static const char *next_place(const char *place) {
  struct table table = find_table(TABLE_POOL);
  if (table.size <= sizeof(struct pool_settings)) return NULL;
  place = place ? place + text_length(place) + 1 : settings()->places;
  return place < table.bytes + table.size ? place : NULL;
}

// No link or rename leads from one mount to another, nor between btrfs's subvolumes.
static struct pool *pool_for(const struct statx *folder) {
  FOR_EACH_POOL(pool)
  if (pool->status.stx_mnt_id == folder->stx_mnt_id &&
      pool->status.stx_dev_major == folder->stx_dev_major &&
      pool->status.stx_dev_minor == folder->stx_dev_minor)
    return pool;
  return NULL;
}

static long give_to_supervisor(long file) {
  bool is_own = (settings()->uid & settings()->gid) == ~0u;
  return is_own ? 0 : sys(__NR_fchown, file, settings()->uid, settings()->gid);
}

// Makes the pool's folder at its first use, and again if it was removed from outside.
static long ensure_folder(struct pool *pool) {
  struct statx status;
  struct pool_folder *folder = &pool->folder;
  if (folder->file >= 0 && !status_of(folder->parent, folder->name, &status)) return 0;
  remove_pool_folder(folder);
  long error = -ENOENT;
  for (size_t index = 0; error && index < pool->place_count; index++) {
    long parent = open_path(pool->places[index], false);
    error = parent < 0 ? parent : make_pool_folder(folder, parent);
  }
  return error;
}

// A file system without O_TMPFILE needs the pool's folder from the start.
static long create_file(struct pool *pool, struct pool_file *file, long place) {
  long made = sys(__NR_openat, place, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, OWNER_ONLY);
  if (made != -EOPNOTSUPP || ensure_folder(pool) || give_to_supervisor(pool->folder.file))
    return made;
  return sys(__NR_openat, pool->folder.file, SECOND_NAME(file, pool),
             O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, OWNER_ONLY);
}

// A file that stayed open for writing could not run, so it is only pinned.
static long make_file(struct pool *pool, struct pool_file *file, long place, long ruleset) {
  AUTO_CLOSE long made = create_file(pool, file, place);
  if (made < 0) return made;
  struct __attribute__((packed)) {
    uint64_t rights;
    int32_t file;
  } rule = {RIGHT_TO_READ, (int32_t)made};
  long error = give_to_supervisor(made);
  if (!error) error = status_of(made, "", &file->status);
  if (!error) error = sys(NR_LANDLOCK_ADD_RULE, ruleset, RULE_PATH, &rule);
  if (!error && !may_keep(2 * made)) error = -EMFILE;
  return error ? error : open_path(DESCRIPTOR_PATH(made), true);
}

static void add_place(const char *path, long ruleset) {
  struct statx status;
  AUTO_CLOSE long place = open_path(path, false);
  if (place < 0 || status_of(place, "", &status)) return;
  struct pool *pool = pool_for(&status);
  if (pool && pool->place_count < MOST_PLACES) pool->places[pool->place_count++] = path;
  if (pool || pool_count == MOST_POOLS) return;

  pool = &pools[pool_count];
  *pool = (struct pool){.status = status, .places = {path}, .place_count = 1, .folder.file = -1};
  long pinned = 0;
  FOR_EACH_FILE(file, pool) {
    if (pinned >= 0) pinned = make_file(pool, file, place, ruleset);
    file->pinned = pinned < 0 ? -1 : pinned;
  }
  if (pool->files[0].pinned >= 0)
    pool_count++;
  else
    remove_pool_folder(&pool->folder);
}

void make_pools(long ruleset) {
  if (!brokers_reading()) return;
  long mask = sys(__NR_umask, 0);
  for (const char *place = NULL; (place = next_place(place));) add_place(place, ruleset);
  sys(__NR_umask, mask);
}

size_t list_pool_descriptors(long kept[static MOST_POOL_DESCRIPTORS]) {
  size_t count = 0;
  FOR_EACH_POOL(pool) {
    FOR_EACH_FILE(file, pool) kept[count++] = file->pinned;
    if (pool->folder.file < 0) continue;
    kept[count++] = pool->folder.file;
    kept[count++] = pool->folder.parent;
  }
  return count;
}

// A pattern can put thousands of folders in the list, and a pool's folder lies in one of the first.
void remove_stale_pools(void) {
  const char *place = NULL;
  for (int count = 0; count < MOST_POOLS * MOST_PLACES && (place = next_place(place)); count++) {
    AUTO_CLOSE long parent = open_path(place, false);
    remove_stale_pool_folders(parent);
  }
}

void remove_pools(void) { FOR_EACH_POOL(pool) remove_pool_folder(&pool->folder); }

static void pin_anew(struct pool_file *file, long pinned) {
  if (pinned < 0) return;
  sys(__NR_close, file->pinned);
  file->pinned = pinned;
}

bool touch_pool_file(long pinned, const struct statx *status) {
  FOR_EACH_POOL(pool)
  FOR_EACH_FILE(file, pool) {
    if (!file->used_at || !is_same_file(&file->status, status)) continue;
    file->used_at = ++use_count;
    if (file->pinned >= 0) pin_anew(file, open_path(DESCRIPTOR_PATH(pinned), true));
    return true;
  }
  return false;
}

// Sees that it has its second name, and returns how many others it has.
static long count_other_names(struct pool *pool, struct pool_file *file) {
  struct statx named;
  if (file->pinned < 0) return -ENOENT;
  long error = link_pinned(file->pinned, pool->folder.file, SECOND_NAME(file, pool));
  if (error && error != -EEXIST) return error;
  if ((error = status_of(pool->folder.file, SECOND_NAME(file, pool), &named))) return error;
  return is_same_file(&named, &file->status) ? (long)named.stx_nlink - 1 : -ENOENT;
}

static long reopen(long pinned, long flags) {
  return sys(__NR_openat, AT_FDCWD, DESCRIPTOR_PATH(pinned), flags | O_NONBLOCK | O_CLOEXEC);
}

// Whoever has a removed program open must not see it change.
static bool is_spare(struct pool *pool, struct pool_file *file) {
  struct statx status;
  if (count_other_names(pool, file) || status_of(file->pinned, "", &status)) return false;
  if (!file->used_at) return true;
  AUTO_CLOSE long opened = reopen(file->pinned, O_RDONLY);
  if (opened == -EACCES && !sys(__NR_fchmodat, AT_FDCWD, DESCRIPTOR_PATH(file->pinned), OWNER_ONLY))
    opened = reopen(file->pinned, O_RDONLY);
  return opened >= 0 && !take_lease(opened, &status, F_WRLCK);
}

// Gives the file's program a plain copy, if nobody has it open.
static bool evict(struct pool *pool, struct pool_file *file) {
  char path[PATH_SIZE];
  if (count_other_names(pool, file) != 1 || told_name(file->pinned, path)) return false;
  if (*path != '/' || is_in_pool_folder(path)) return false;
  char *name = path + text_length(path);
  while (name[-1] != '/') name--;
  name[-1] = 0;
  AUTO_CLOSE long folder = open_path(*path ? path : "/", false);
  AUTO_CLOSE long program = reopen(file->pinned, O_RDONLY);
  if (folder < 0 || program < 0) return false;
  sys(__NR_unlinkat, pool->folder.file, SWAP_NAME, 0);
  long copy = sys(__NR_openat, pool->folder.file, SWAP_NAME,
                  O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, OWNER_ONLY);
  return copy >= 0 && !swap_in_copy(pool->folder.file, copy, folder, name, program, F_WRLCK);
}

// The first file that passes the test, of those that have been used, the least recent first.
static struct pool_file *find_used(struct pool *pool,
                                   bool (*test)(struct pool *, struct pool_file *)) {
  for (uint64_t since = 0;;) {
    struct pool_file *oldest = NULL;
    FOR_EACH_FILE(file, pool)
    if (file->used_at > since && (!oldest || file->used_at < oldest->used_at)) oldest = file;
    if (!oldest || test(pool, oldest)) return oldest;
    since = oldest->used_at;
  }
}

static struct pool_file *find_unused(struct pool *pool, size_t count) {
  for (struct pool_file *file = pool->files; file < pool->files + count; file++)
    if (!file->used_at && is_spare(pool, file)) return file;
  return NULL;
}

// Using a file again keeps the pool's folder small, and leaves new files for guarded programs.
static struct pool_file *find_free(struct pool *pool) {
  struct pool_file *file = find_used(pool, is_spare);
  if (!file) file = find_unused(pool, POOL_SIZE);
  if (!file && find_used(pool, evict)) file = find_used(pool, is_spare);
  return file;
}

// Returns the file, empty and open for writing.
static long claim(struct pool_file *file) {
  file->used_at = ++use_count;
  // Its last program may have been another user's.
  sys(__NR_fchownat, file->pinned, "", sys(__NR_setfsuid, -1), -1, AT_EMPTY_PATH);
  long error = sys(__NR_fchmodat, AT_FDCWD, DESCRIPTOR_PATH(file->pinned), OWNER_ONLY);
  return error ? error : reopen(file->pinned, O_WRONLY | O_TRUNC);
}

// The command may have pinned a used file under its last name, and could write to it through that.
// So a guarded program gets a new file, which keeps no second name and is not used again.
long replace_with_pool_file(long folder, const char *name, long program, bool is_guarded) {
  struct statx status;
  struct pool *pool = status_of(folder, "", &status) ? NULL : pool_for(&status);
  long error = pool ? ensure_folder(pool) : -EXDEV;
  if (error) return error;
  struct pool_file *file = is_guarded ? find_unused(pool, POOL_FILES) : find_free(pool);
  if (!file) return -ENFILE;
  sys(__NR_unlinkat, pool->folder.file, SWAP_NAME, 0);
  if ((error = link_pinned(file->pinned, pool->folder.file, SWAP_NAME))) return error;
  long copy = claim(file);
  // Pinned by this name, it follows the exchange and every later rename.
  pin_anew(file, pin(pool->folder.file, SWAP_NAME, O_NOFOLLOW));
  error = copy < 0 ? copy : swap_in_copy(pool->folder.file, copy, folder, name, program, F_RDLCK);
  if (error || !is_guarded) return error;
  sys(__NR_unlinkat, pool->folder.file, SECOND_NAME(file, pool), 0);
  sys(__NR_close, file->pinned);
  file->pinned = -1;
  return 0;
}

long open_pool_copy(long program) {
  struct statx status;
  struct pool *pool = pools;
  long error = pool_count ? ensure_folder(pool) : -EXDEV;
  if (error || (error = status_of(program, "", &status))) return error;
  struct pool_file *file = find_free(pool);
  if (!file) return -ENFILE;
  AUTO_CLOSE long copy = claim(file);
  if ((error = copy < 0 ? copy : copy_file(program, &status, copy))) return error;
  // An interpreter opens its script again, which the second name would not allow.
  if ((error = link_pinned(file->pinned, pool->folder.file, SWAP_NAME))) return error;
  long opened = sys(__NR_openat, pool->folder.file, SWAP_NAME, O_RDONLY | O_CLOEXEC);
  sys(__NR_unlinkat, pool->folder.file, SWAP_NAME, 0);
  return opened;
}

bool release_pool_file(long pinned, const struct statx *status) {
  FOR_EACH_POOL(pool)
  FOR_EACH_FILE(file, pool)
  if (file->used_at && is_same_file(&file->status, status))
    return touch_pool_file(pinned, status) && !ensure_folder(pool) && evict(pool, file);
  return false;
}
