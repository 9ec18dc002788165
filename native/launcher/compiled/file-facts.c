#include "launcher/compiled/file-facts.h"

#include <asm/stat.h>
#include <asm/statfs.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/compiled.h"
#include "generated/plan.h"
#include "launcher/compiled/fact.h"
#include "launcher/compiled/sha256.h"
#include "plan/step.h"

enum { READING = O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, CHUNK = 1 << 14 };
static _Alignas(8) char chunk[CHUNK + 1];

uint64_t field_of(const struct stat *status, enum field_kind field) {
  uint64_t changed = (uint64_t)status->st_ctime * 1000000000 + (uint64_t)status->st_ctime_nsec;
  const uint64_t fields[FIELD_COUNT] = {
      status->st_dev,  status->st_ino, status->st_nlink, status->st_mode & TYPE_BITS,
      status->st_mode, status->st_uid, status->st_gid,   (uint64_t)status->st_size,
      changed};
  return fields[field];
}

static bool status_holds(struct step *fact) {
  struct stat status = {0};
  long error = sys(__NR_newfstatat, AT_FDCWD, step_data(fact), &status,
                   fact->arg[1] ? 0 : AT_SYMLINK_NOFOLLOW);
  const uint64_t *value = fact->arg + 3;
  for (int field = 0; field < FIELD_COUNT; field++)
    if (fact->arg[2] >> field & 1 && field_of(&status, field) != *value++) return false;
  return error == (long)fact->arg[0];
}

static long read_link(const char *path, char *target) {
  long length = sys(__NR_readlinkat, AT_FDCWD, path, target, PATH_MAX - 1);
  target[length < 0 ? 0 : length] = 0;
  return length == PATH_MAX - 1 ? -EOVERFLOW : length;
}

static long path_of(unsigned long descriptor, char *path) {
  // Not the error itself, which would pass for that of the path.
  long length = read_link(DESCRIPTOR_PATH(descriptor), path);
  return length < 0 ? -EOVERFLOW : length;
}

long real_path(const char *path, char *real) {
  AUTO_CLOSE long file = sys(__NR_openat, AT_FDCWD, path, O_PATH | O_CLOEXEC);
  return file < 0 ? file : path_of((unsigned long)file, real);
}

static bool text_holds(struct step *fact, long length) {
  return length < 0 ? length == (long)fact->arg[0]
                    : !fact->arg[0] && is_detail(fact, chunk, (size_t)length);
}

static bool link_is_kept_or_gone(struct step *fact) {
  long length = read_link(step_data(fact), chunk);
  return length < 0 ? length == -ENOENT : is_detail(fact, chunk, (size_t)length);
}

static bool is_own_proc(void) {
  return read_link("/proc/self", chunk) > 0 && same_text(chunk, DECIMAL(sys(__NR_getpid)));
}

static bool is_among(const char *name, char **sorted, size_t count) {
  for (size_t first = 0, end = count; first < end;) {
    size_t middle = (first + end) / 2;
    const unsigned char *a = (unsigned char *)name, *b = (unsigned char *)sorted[middle];
    while (*a && *a == *b) a++, b++;
    if (*a == *b) return true;
    if (*a < *b)
      end = middle;
    else
      first = middle + 1;
  }
  return false;
}

static bool listing_holds(struct step *fact, long folder) {
  enum { LENGTH_AT = 16, NAME_AT = 19, FEW_NAMES = 512 };
  struct bytes texts = detail_of(fact);
  char *prefix = texts.start, *few[FEW_NAMES];
  // No name starts with a slash: the planner asked only whether it can be listed.
  if (*prefix == '/') return true;
  size_t count = 0, met = 0;
  for (char *name = prefix; (name = next_in(texts, name));) count++;
  char **names = count > FEW_NAMES ? reserve(count * sizeof *names) : few, **to = names;
  for (char *name = prefix; (name = next_in(texts, name));) *to++ = name;
  long size;
  while ((size = sys(__NR_getdents64, folder, chunk, CHUNK)) > 0) {
    for (char *entry = chunk; entry < chunk + size; entry += *(uint16_t *)(entry + LENGTH_AT)) {
      const char *name = entry + NAME_AT;
      if (same_text(name, ".") || same_text(name, "..") || !after(name, prefix)) continue;
      if (!is_among(name, names, count)) return false;
      met++;
    }
  }
  return size == 0 && met == count;
}

static bool content_holds(struct step *fact, long file) {
  struct bytes left = detail_of(fact);
  for (uint64_t offset = fact->arg[1]; left.size + fact->arg[2];) {
    size_t wanted = left.size + !!fact->arg[2];
    long got = sys(__NR_pread64, file, chunk, wanted < CHUNK ? wanted : CHUNK, offset);
    if (got <= 0 || (size_t)got > left.size) return got == 0 && left.size == 0;
    for (long index = 0; index < got; index++)
      if (chunk[index] != *left.start++) return false;
    left.size -= (size_t)got, offset += (uint64_t)got;
  }
  return true;
}

static bool digest_holds(struct step *fact, long file) {
  struct sha256 hash;
  char digest[SHA256_SIZE];
  long got;
  sha256_start(&hash);
  while ((got = sys(__NR_read, file, chunk, CHUNK)) > 0) sha256_add(&hash, chunk, (size_t)got);
  sha256_finish(&hash, digest);
  return got == 0 && is_detail(fact, digest, sizeof digest);
}

static bool line_holds(struct step *fact, long file) {
  long got = sys(__NR_read, file, chunk, CHUNK);
  const char *at = chunk, *line = detail_of(fact).start;
  for (chunk[got < 0 ? 0 : got] = 0; *at && !after(at, line);) at++;
  return *at;
}

// A pipe or a socket, or a file with one name that lies clear of all denials.
static bool is_harmless(struct step *fact, unsigned long descriptor) {
  char path[PATH_MAX];
  struct stat open = {0}, named = {0};
  if (path_of(descriptor, path) < 0) return false;
  if (*path != '/') return true;
  if (sys(__NR_fstat, descriptor, &open) ||
      sys(__NR_newfstatat, AT_FDCWD, path, &named, AT_SYMLINK_NOFOLLOW))
    return false;
  if (is_folder(&open) || open.st_nlink != 1 || open.st_dev != named.st_dev ||
      open.st_ino != named.st_ino)
    return false;
  struct bytes denied = detail_of(fact);
  for (char *start = NULL; (start = next_in(denied, start));)
    if (after(path, start)) return false;
  return true;
}

static bool with_open(struct step *fact, int flags, long error,
                      bool (*check)(struct step *, long)) {
  AUTO_CLOSE long file = sys(__NR_openat, AT_FDCWD, step_data(fact), READING | flags);
  if (file < 0) return file == error;
  return !error && check(fact, file);
}

bool file_fact_holds(struct step *fact) {
  const char *path = step_data(fact);
  long error = fact->count ? (long)fact->arg[0] : 0;
  struct statfs system;
  switch (fact->op) {
    case FACT_STATUS: return status_holds(fact);
    case FACT_ACCESS: return sys(__NR_faccessat, AT_FDCWD, path, fact->arg[1]) == error;
    case FACT_LINK: return text_holds(fact, read_link(path, chunk));
    case FACT_LINK_IF_ANY: return link_is_kept_or_gone(fact);
    case FACT_OWN_PROC: return is_own_proc();
    case FACT_REAL: return text_holds(fact, real_path(path, chunk));
    case FACT_FILE_SYSTEM:
      system.f_type = 0;
      return sys(__NR_statfs, path, &system) == error && (uint64_t)system.f_type == fact->arg[1];
    case FACT_LISTING: return with_open(fact, O_DIRECTORY, error, listing_holds);
    case FACT_CONTENT: return with_open(fact, 0, error, content_holds);
    case FACT_DIGEST: return with_open(fact, 0, error, digest_holds);
    case FACT_LINE: return with_open(fact, 0, 0, line_holds);
    case FACT_DESCRIPTOR: return is_harmless(fact, fact->arg[0]);
    default: return false;
  }
}
