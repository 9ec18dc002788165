#include "supervisor/caller.h"

#include <asm/signal.h>
#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/prctl.h>

#include "base/descriptor.h"
#include "base/linux.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/plan.h"
#include "plan/credentials.h"
#include "supervisor/call.h"

// A status file has room for the longest list of groups. Only the pages that are used take memory.
enum { MOST_GROUPS = 65536, STATUS_SIZE = 11 * MOST_GROUPS + 16384 };

// What permissions are checked against.
struct identity {
  uint32_t uid, file_uid, gid, file_gid;
  uint64_t capabilities;
  long group_count;
  uint32_t *groups;
};

static char status[STATUS_SIZE];
static uint32_t own_groups[MOST_GROUPS], caller_groups[MOST_GROUPS];
static struct identity self = {.groups = own_groups}, caller = {.groups = caller_groups};
static struct state own;
static bool may_differ, is_acting;

// Closes `file`.
static long load_status(long file) {
  if (file < 0) return file;
  long size = sys(__NR_read, file, status, sizeof status - 1);
  sys(__NR_close, file);
  if (size < 0) return size;
  status[size] = 0;
  return 0;
}

static long read_status(const struct call *call) {
  return load_status(open_of_caller(call, "status", O_RDONLY));
}

// The kernel escapes a line break in a thread's name, so no field can be forged.
static const char *find_field(const char *start) {
  for (const char *at = status; *at; at++)
    if (*at == '\n' && after(at + 1, start)) return after(at + 1, start);
  return NULL;
}

static const char *field(const char *start) {
  const char *value = find_field(start);
  if (!value) die("cannot find in a thread's status:", start, 0);
  return value;
}

static int digit_value(char digit) {
  return digit >= '0' && digit <= '9'   ? digit - '0'
         : digit >= 'a' && digit <= 'f' ? digit - 'a' + 10
                                        : -1;
}

// Moves past a number and the blank after it.
static uint64_t next_number(const char **at, unsigned base) {
  uint64_t number = 0;
  for (; digit_value(**at) >= 0; ++*at) number = number * base + (unsigned)digit_value(**at);
  if (**at == ' ' || **at == '\t') ++*at;
  return number;
}

long process_of(const struct call *call) {
  long error = read_status(call);
  return error ? error : (long)next_number(&(const char *){field("Tgid:\t")}, 10);
}

// The kernel lets a caller sleep lightly until a signal comes, and deeply from then on.
bool is_interrupted(const struct call *call) {
  return !read_status(call) && *field("State:\t") == 'D';
}

// The line has the real, effective, saved and file system ids.
static void read_ids(const char *line, uint32_t *effective, uint32_t *of_files) {
  uint32_t id[4];
  for (int index = 0; index < 4; index++) id[index] = (uint32_t)next_number(&line, 10);
  *effective = id[1], *of_files = id[3];
}

bool shares_namespace(const struct call *call, const char *entry) {
  struct stat ours = {0}, theirs = {0};
  char path[32];
  JOIN(path, "/proc/self/", entry);
  long error = sys(__NR_newfstatat, AT_FDCWD, path, &ours);
  if (error) return error == -ENOENT;
  long file = open_of_caller(call, entry, O_PATH);
  if (file < 0) return false;
  sys(__NR_fstat, file, &theirs);
  sys(__NR_close, file);
  return ours.st_ino == theirs.st_ino;
}

static long read_caller(const struct call *call) {
  long error = read_status(call);
  if (error) return error;
  read_ids(field("Uid:\t"), &caller.uid, &caller.file_uid);
  read_ids(field("Gid:\t"), &caller.gid, &caller.file_gid);
  caller.group_count = 0;
  for (const char *at = field("Groups:\t");
       digit_value(*at) >= 0 && caller.group_count < MOST_GROUPS;)
    caller.groups[caller.group_count++] = (uint32_t)next_number(&at, 10);
  caller.capabilities = next_number(&(const char *){field("CapEff:\t")}, 16) & own.permitted;
  // Those that it has in a namespace of its own are worth nothing in ours.
  if (caller.capabilities && !shares_namespace(call, "ns/user")) caller.capabilities = 0;
  return 0;
}

static bool has_own_groups(void) {
  for (long index = 0; index < self.group_count; index++)
    if (caller.groups[index] != self.groups[index]) return false;
  return caller.group_count == self.group_count;
}

static bool has_own_ids(void) {
  return caller.uid == self.uid && caller.file_uid == self.file_uid && caller.gid == self.gid &&
         caller.file_gid == self.file_gid && has_own_groups();
}

static long set_effective(uint64_t effective) {
  return write_capabilities(effective, own.permitted, own.inheritable);
}

// These two calls report no failure, but tell the id that was in force.
static long set_file_id(long number, uint32_t id) {
  sys(number, id);
  return (uint32_t)sys(number, -1) == id ? 0 : -EPERM;
}

// The real and saved ids stay, as the way back. A change of uid may clear the effective
// capabilities.
static long assume(const struct identity *who) {
  if (has_own_ids()) return set_effective(who->capabilities);
  long error = set_effective(own.permitted);
  if (!error && !has_own_groups()) error = sys(__NR_setgroups, who->group_count, who->groups);
  if (!error) error = sys(__NR_setresgid, -1, who->gid, -1);
  if (!error) error = set_file_id(__NR_setfsgid, who->file_gid);
  if (!error) error = sys(__NR_setresuid, -1, who->uid, -1);
  if (!error) error = set_effective(own.permitted);
  if (!error) error = set_file_id(__NR_setfsuid, who->file_uid);
  sys(__NR_prctl, PR_SET_DUMPABLE, 0);
  return error ? error : set_effective(who->capabilities);
}

long act_as_caller(const struct call *call) {
  if (!may_differ) return 0;
  act_as_self();
  long error = read_caller(call);
  if (error || (has_own_ids() && caller.capabilities == self.capabilities)) return error;
  is_acting = true;
  return assume(&caller);
}

bool acts_as_another(void) { return is_acting; }

void act_as_self(void) {
  long error = is_acting ? assume(&self) : 0;
  if (error) die("the supervisor cannot take back its own ids", NULL, error);
  if (is_acting) wake_when_orphaned();
  is_acting = false;
}

// In the /proc of an outer pid namespace, a caller's number is another process's, with other ids
// and another root. The line has our number in that namespace and in each one below, down to ours.
long check_proc(void) {
  long error = load_status(sys(__NR_openat, AT_FDCWD, "/proc/self/status", O_RDONLY | O_CLOEXEC));
  const char *numbers = error ? NULL : find_field("NSpid:\t");
  if (numbers) next_number(&numbers, 10);
  return numbers && *numbers != '\n' ? -ESRCH : error;
}

long remember_self(void) {
  long error = read_state(&own, false);
  self.uid = self.file_uid = (uint32_t)own.uid[1];
  self.gid = self.file_gid = (uint32_t)own.gid[1];
  self.capabilities = own.permitted;
  self.group_count = sys(__NR_getgroups, MOST_GROUPS, self.groups);
  may_differ = own.permitted;
  for (int index = 1; index < 3; index++)
    may_differ |= own.uid[index] != own.uid[0] || own.gid[index] != own.gid[0];
  return error ? error : self.group_count < 0 ? self.group_count : set_effective(own.permitted);
}

enum { PIDFD_OF_THREAD = O_EXCL };

static bool can_copy;

void probe_copying(long command, int number) {
  AUTO_CLOSE long process = sys(NR_PIDFD_OPEN, command);
  AUTO_CLOSE long copy = process < 0 ? process : sys(NR_PIDFD_GETFD, process, number);
  can_copy = copy >= 0;
}

bool can_copy_descriptors(void) { return can_copy; }

// The errors are those of pidfd_getfd.
static long open_descriptor_entry(const struct call *call, const char *folder, int number,
                                  long flags) {
  char entry[32];
  JOIN(entry, folder, DECIMAL((unsigned)number));
  long file = open_of_caller(call, entry, flags);
  return file == -ENOENT ? -EBADF : file == -EACCES ? -EPERM : file;
}

long pin_descriptor(const struct call *call, int number) {
  return open_descriptor_entry(call, "fd/", number, O_PATH);
}

// These lines come first, before any that holds a text of the caller's.
long describe_descriptor(const struct call *call, int number, struct descriptor_info *info) {
  long error = load_status(open_descriptor_entry(call, "fdinfo/", number, O_RDONLY));
  if (error) return error == -ENOENT ? -EBADF : error;
  info->flags = next_number(&(const char *){field("flags:\t")}, 8);
  info->mount = next_number(&(const char *){field("mnt_id:\t")}, 10);
  info->inode = next_number(&(const char *){field("ino:\t")}, 10);
  return 0;
}

// Before Linux 6.9, only a process can be opened.
static long take_from_process(const struct call *call, int number) {
  AUTO_CLOSE long process = sys(NR_PIDFD_OPEN, call->thread);
  if (process < 0) process = sys(NR_PIDFD_OPEN, process_of(call));
  return process < 0 ? process : sys(NR_PIDFD_GETFD, process, number);
}

// The last caller stays open, since opening it costs most. While that thread lives, its id is no
// other's.
long take_descriptor(const struct call *call, int number) {
  static long last_id, last = -1;
  if (!can_copy) return pin_descriptor(call, number);
  long file = last >= 0 && last_id == call->thread ? sys(NR_PIDFD_GETFD, last, number) : -ESRCH;
  if (file != -ESRCH) return if_waiting(call, file);
  sys(__NR_close, last);
  last = sys(NR_PIDFD_OPEN, last_id = call->thread, PIDFD_OF_THREAD);
  file = last == -EINVAL ? take_from_process(call, number)
         : last < 0      ? last
                         : sys(NR_PIDFD_GETFD, last, number);
  return if_waiting(call, file);
}

void wake_when_orphaned(void) { sys(__NR_prctl, PR_SET_PDEATHSIG, SIGCONT); }
