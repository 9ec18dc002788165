#include "supervisor/git/drafts.h"

#include <linux/fcntl.h>
#include <linux/memfd.h>

#include "base/descriptor.h"
#include "base/text.h"
#include "generated/git.h"
#include "supervisor/broker/layers.h"
#include "supervisor/caller.h"
#include "supervisor/files/pinned.h"
#include "supervisor/git/tracking.h"
#include "supervisor/matcher.h"
#include "supervisor/refusals.h"

// A later launch would refuse larger settings. See src/profiles/files.ts.
enum { LARGEST_SETTINGS = 1 << 20, MOST_DRAFTS = 32 };

struct settings {
  enum git_settings_kind kind;
  const char *path, *lock;
};

// A slot is free while it has no lock. A git that is killed leaves its draft, so the slots are used
// in turn.
static struct draft {
  struct settings settings;
  long process, memory;
  // The settings as git found them. They stay open, so that no other file gets their inode number.
  long original;
  struct statx status;
} drafts[MOST_DRAFTS];
static unsigned next_slot;

static const char *next_text(const char *text) { return text + text_length(text) + 1; }

static const char *last_name(const char *path) {
  const char *name = path + text_length(path);
  while (name > path && name[-1] != '/') name--;
  return name;
}

static bool find_settings(const char *lock, struct settings *settings) {
  struct table table = find_table(TABLE_GIT_SETTINGS);
  const char *end = table.bytes + table.size;
  for (const char *row = table.bytes; row && row < end && next_text(row) < end;
       row = next_text(settings->lock)) {
    *settings = (struct settings){(enum git_settings_kind)row[0], row + 1, next_text(row)};
    if (same_text(settings->lock, lock)) return true;
  }
  return false;
}

static struct draft *find_draft(const struct call *call, const char *lock) {
  for (struct draft *draft = drafts; draft < drafts + MOST_DRAFTS; draft++)
    if (draft->settings.lock && same_text(draft->settings.lock, lock) &&
        draft->process == process_of(call))
      return draft;
  return NULL;
}

static void free_draft(struct draft *draft) {
  if (!draft || !draft->settings.lock) return;
  close_if_open(&draft->memory);
  close_if_open(&draft->original);
  draft->settings.lock = NULL;
}

bool has_any_draft(void) {
  for (struct draft *draft = drafts; draft < drafts + MOST_DRAFTS; draft++)
    if (draft->settings.lock) return true;
  return false;
}

bool has_draft(const struct call *call, const char *path) { return find_draft(call, path); }

long discard_draft(const struct call *call, const char *path) {
  struct draft *draft = find_draft(call, path);
  free_draft(draft);
  return draft ? 0 : NOT_MINE;
}

static long open_in(const struct call *call, long folder, const char *path, long flags) {
  return sys_for(call, __NR_openat, folder, last_name(path),
                 flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0600);
}

long open_draft(const struct call *call, long folder, const char *path, uint64_t flags) {
  struct settings settings;
  if (!find_settings(path, &settings)) return NOT_MINE;
  // The user's own git is at work.
  if (!status_of(folder, last_name(path), &(struct statx){0})) return -EEXIST;

  free_draft(find_draft(call, path));
  struct draft *draft = &drafts[next_slot++ % MOST_DRAFTS];
  free_draft(draft);
  *draft = (struct draft){.settings = settings, .process = process_of(call)};
  draft->original = open_in(call, folder, settings.path, O_RDONLY);
  draft->memory = sys(__NR_memfd_create, last_name(path), MFD_CLOEXEC);
  long result = draft->original < 0 ? draft->original
                : draft->memory < 0 ? draft->memory
                                    : status_of(draft->original, "", &draft->status);
  if (!result) result = answer_with_descriptor(call, draft->memory, flags & O_CLOEXEC);
  if (result != ANSWERED) free_draft(draft);
  return result;
}

static long read_whole(long file, char room[static LARGEST_SETTINGS + 1], struct span *text) {
  *text = (struct span){room, 0};
  for (long size; (size = sys(__NR_pread64, file, room + text->size,
                              LARGEST_SETTINGS + 1 - text->size, text->size));) {
    if (size < 0) return size;
    if ((text->size += (size_t)size) > LARGEST_SETTINGS) return -EFBIG;
  }
  return 0;
}

static long write_whole(long file, struct span text) {
  for (size_t done = 0; done < text.size;) {
    long size = sys(__NR_write, file, text.start + done, text.size - done);
    if (size <= 0) return size ? size : -EIO;
    done += (size_t)size;
  }
  return 0;
}

static bool is_unchanged(const struct draft *draft, long folder) {
  struct statx now;
  return !status_of(folder, last_name(draft->settings.path), &now) &&
         is_same_file(&now, &draft->status) && now.stx_size == draft->status.stx_size &&
         time_of(now.stx_ctime) == time_of(draft->status.stx_ctime);
}

// Takes the real lock as git does, so that no change of the user's is lost.
static long replace_settings(const struct call *call, const struct draft *draft, long folder,
                             struct span text) {
  const struct settings *settings = &draft->settings;
  AUTO_CLOSE long lock = open_in(call, folder, settings->lock, O_WRONLY | O_CREAT | O_EXCL);
  if (lock < 0) return lock == -EEXIST ? -EBUSY : lock;
  long error = is_unchanged(draft, folder) ? write_whole(lock, text) : -EBUSY;
  if (!error) error = sys(__NR_fchmod, lock, draft->status.stx_mode & 0777);
  if (!error)
    error = sys_for(call, __NR_renameat2, folder, last_name(settings->lock), folder,
                    last_name(settings->path), 0);
  if (error) sys(__NR_unlinkat, folder, last_name(settings->lock), 0);
  return error;
}

long commit_draft(const struct call *call, long folder, const char *from, const char *to) {
  struct draft *draft = find_draft(call, from);
  if (!draft || !same_text(to, draft->settings.path)) return NOT_MINE;
  // The caller can still write the draft, so what is judged and saved is a copy.
  static char old_room[LARGEST_SETTINGS + 1], new_room[LARGEST_SETTINGS + 1];
  struct span before, after;
  long error = read_whole(draft->original, old_room, &before);
  if (!error) error = read_whole(draft->memory, new_room, &after);
  if (error) return error;
  if (draft->settings.kind != GIT_SETTINGS_ANYTHING && !changes_only_tracking(before, after)) {
    if (!is_unchanged(draft, folder)) return -EBUSY;
    note_refusal(call, ACCESS_WRITE, to,
                 decide_path(find_table(TABLE_ENTRIES), ACCESS_WRITE, to).entry);
    return -EACCES;
  }
  error = replace_settings(call, draft, folder, after);
  if (!error) free_draft(draft);
  return error;
}
