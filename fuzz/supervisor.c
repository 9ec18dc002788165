// Hands the supervisor random intercepted calls. Usage: supervisor WORLDS SEED TABLES
// No call reaches the kernel. A small model of it answers here, fails now and then, and rewrites
// the caller's memory after it has been read, as another thread could. The model also checks what
// the supervisor does against the rules of supervisor.mjs.
#include <asm/socket.h>
#include <asm/stat.h>
#include <asm/statfs.h>
#include <linux/eventpoll.h>
#include <linux/fcntl.h>
#include <linux/ioctl.h>
#include <linux/magic.h>
#include <linux/poll.h>
#include <linux/seccomp.h>
#include <linux/stat.h>
#include <linux/uio.h>

#include "base/linux.h"
#include "base/text.h"
#include "generated/broker.h"
#include "generated/supervisor-calls.h"
#include "generated/tables.h"
#include "supervisor/broker/broker.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/dispatch.h"
#include "supervisor/dns/names.h"
#include "supervisor/files/grants.h"
#include "supervisor/loop.h"
#include "supervisor/net/tcp-rules.h"
#include "supervisor/tables.h"
#include "supervisor/unix/socket-grants.h"

// libc's headers for these clash with the kernel's.
void *calloc(size_t count, size_t size);
long atol(const char *text);
int printf(const char *format, ...);
int dprintf(int file, const char *format, ...);
int fork(void);
int wait(int *status);
long syscall(long number, ...);
_Noreturn void _exit(int status);

#define CHECK(fact) \
  ((fact) ? (void)0 : (dprintf(2, "line %d: not %s\n", __LINE__, #fact), _exit(1)))
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ONE_OF(...) ((const long[]){__VA_ARGS__}[below(COUNT(((const long[]){__VA_ARGS__})))])

enum { TURNS = 1000, MOST_OPEN = 256, MEMORY = 0x10000, MEMORY_SIZE = 8192, SECOND_BUFFER = 4096 };

static const struct file {
  const char *path;
  unsigned type;
  bool is_allowed;
} FILES[] = {
    {"/", S_IFDIR, false},
    {"/out", S_IFDIR, true},
    {"/out/a", S_IFREG, true},
    {"/out/a.pem", S_IFREG, false},
    {"/outer", S_IFREG, false},
    {"/tree", S_IFDIR, true},
    {"/tree/a", S_IFREG, true},
    {"/tree/a.pem", S_IFREG, false},
    {"/tree/pipe", S_IFIFO, true},
    {"/tree/link", S_IFLNK, true},
    {"/tree/new", S_IFDIR, true},
    {"/tree/git", S_IFDIR, true},
    {"/tree/git/hooks", S_IFDIR, false},
    {"/tree/git/hooks/a", S_IFREG, false},
    {"/run/open", S_IFSOCK, true},
    {"/run/closed", S_IFSOCK, false},
    {"/var/other", S_IFSOCK, false},
    {"/proc/7/fd", S_IFDIR, false},
    {"/dev/pts/0", S_IFCHR, false},
};
static const struct file *const WRITABLE = &FILES[1];

static struct descriptor {
  bool is_open, is_callers, is_status, is_kept;
  int family, type;
  const struct file *file;
  uint64_t cookie, watcher;
} descriptors[MOST_OPEN];

static uint64_t random_state, clock_seconds, last_cookie;
static uint8_t memory[MEMORY_SIZE];
static bool is_serving, has_capabilities, is_answered[TURNS + 1];
static int call_numbers[TURNS + 1], call_count;
// Shared by all worlds, to show that the calls get as far as they should.
static struct { long calls, connects, socket_connects, changes, look_ups, brokered; } * totals;

static uint64_t below(uint64_t limit) {
  random_state = random_state * 6364136223846793005 + 1442695040888963407;
  return (random_state >> 24) % limit;
}

static void put(long to, const void *from, size_t size) {
  __builtin_memcpy((void *)to, from, size);
}
static void clear(long to, size_t size) { __builtin_memset((void *)to, 0, size); }

static long put_cut(long to, size_t room, const void *from, size_t size) {
  clear(to, room);
  put(to, from, size < room ? size : room);
  return (long)(size < room ? size : room);
}

static struct descriptor *find(long number) {
  return number >= 0 && number < MOST_OPEN && descriptors[number].is_open ? &descriptors[number]
                                                                          : NULL;
}

static long open_as(struct descriptor new) {
  for (long number = 3; number < MOST_OPEN; number++) {
    if (descriptors[number].is_open) continue;
    new.is_open = true, new.watcher = 0;
    if (!new.cookie) new.cookie = ++last_cookie;
    descriptors[number] = new;
    return number;
  }
  return -EMFILE;
}

static const struct file *any_file(void) { return &FILES[below(COUNT(FILES))]; }

static const struct file *file_at(const char *path) {
  const char *number = after(path, "/proc/self/fd/");
  if (number) return find(atol(number)) ? find(atol(number))->file : NULL;
  for (size_t index = 0; index < COUNT(FILES); index++)
    if (same_text(path, FILES[index].path)) return &FILES[index];
  return NULL;
}

static const struct file *file_named(long folder, const char *path) {
  return path && *path ? file_at(path) : find(folder) ? find(folder)->file : NULL;
}

// A socket address or a path at the start of the caller's memory, with a few bytes changed.
static long rewrite_memory(void) {
  static const struct {
    char bytes[32];
    long size;
  } SAMPLES[] = {
      {{INET_FAMILY, 0, 1, 187, 192, 0, 2, 1}, 16},
      {{INET_FAMILY, 0, 1, 187, 192, 0, 2, 129}, 16},
      {{INET_FAMILY, 0, 0, 53, 127, 0, 0, 53}, 16},
      {{INET_FAMILY}, 16},
      {{INET6_FAMILY, 0, 1, 187, [18] = 255, 255, 192, 0, 2, 1}, 28},
      {"\1\0/run/open", 12},
      {"\1\0\0/run/open", 12},
      {"/a/../b//c/", 11},
      {"self/fd/3", 9},
      {"", 0},
      {"a", 1},
      {"a.pem", 5},
      {"b", 1},
      {"pipe", 4},
      {"link", 4},
      {"git", 3},
      {"/tree/git/hooks/b", 17},
      {"/tree/new/../git/hooks", 22},
      {"/tree/new/./b/", 14},
      {"\1\0/tree/b", 10},
  };
  size_t index = below(COUNT(SAMPLES));
  put_cut((long)memory, 256, SAMPLES[index].bytes, sizeof SAMPLES->bytes);
  if (!below(20)) __builtin_memset(memory + below(3), 'a', ONE_OF(106, 126, 255, 4095, 5000));
  for (long left = ONE_OF(0, 0, 0, 1, 4); left--;) memory[below(32)] = (uint8_t)below(256);
  return SAMPLES[index].size;
}

static long copy_memory(bool is_read, const struct iovec *ours, const struct iovec *theirs) {
  uint64_t offset = (uintptr_t)theirs->iov_base - MEMORY;
  if (offset > MEMORY_SIZE || ours->iov_len > MEMORY_SIZE - offset) return -EFAULT;
  if (is_read)
    put((long)ours->iov_base, memory + offset, ours->iov_len);
  else
    put((long)(memory + offset), ours->iov_base, ours->iov_len);
  rewrite_memory();
  return (long)ours->iov_len;
}

static const struct shape *shape_of(long number) {
  struct table table = find_table(TABLE_ATTRIBUTE_CALLS);
  for (size_t at = 0; at < table.size; at += sizeof(struct shape))
    if (((const struct shape *)(table.bytes + at))->number == number)
      return (const struct shape *)(table.bytes + at);
  return NULL;
}

// Half of the time its arguments are of the right kinds.
static void aim_at_broker(struct seccomp_data *call) {
  struct table table = find_table(TABLE_FILE_CALLS);
  const struct file_call *row = (const void *)table.bytes;
  row += below(table.size / sizeof *row);
  call->nr = (int)(below(16) ? row->number
                             : ONE_OF(__NR_landlock_create_ruleset, __NR_landlock_restrict_self));
  if (below(2)) return;
  call->args[row->path] = MEMORY;
  if (row->from_path >= 0) call->args[row->from_path] = MEMORY;
  if (row->flags >= 0 && row->action == ACTION_OPEN)
    call->args[row->flags] =
        ONE_OF(O_WRONLY, O_RDWR, O_TRUNC) | ONE_OF(0, O_CREAT, O_CREAT | O_EXCL, O_TMPFILE);
  else if (row->flags >= 0)
    call->args[row->flags] = ONE_OF(0, 0, 2, AT_SYMLINK_FOLLOW, AT_REMOVEDIR);
}

static void make_call(struct seccomp_notif *notice) {
  struct table table = find_table(TABLE_ATTRIBUTE_CALLS);
  const struct shape *shape = (const struct shape *)table.bytes + below(table.size / sizeof *shape);
  long number = ONE_OF(__NR_connect, __NR_connect, __NR_connect, __NR_bind, __NR_listen,
                       __NR_socket, __NR_socketpair, __NR_sendto, __NR_sendmsg, __NR_sendmmsg,
                       __NR_recvfrom, __NR_recvmsg, __NR_getsockname, __NR_setsockopt, __NR_getpid,
                       shape->number, shape->number, shape->number, shape->number);
  long size = rewrite_memory();
  __u64 *arg = notice->data.args;
  for (int index = 0; index < 6; index++)
    arg[index] = ONE_OF(0, 0, 3, size, size, MEMORY, MEMORY, MEMORY, MEMORY + SECOND_BUFFER,
                        MEMORY + MEMORY_SIZE - 2, AT_FDCWD, AT_EMPTY_PATH, AT_SYMLINK_NOFOLLOW, 128,
                        129, 65536, 65537, -1);
  if (number == shape->number && shape->request) arg[1] = shape->request;
  if ((number == __NR_connect || number == __NR_bind) && below(8)) arg[1] = MEMORY, arg[2] = size;
  if (number == __NR_socket) arg[0] = ONE_OF(INET_FAMILY, INET6_FAMILY), arg[1] = DATAGRAM_TYPE;
  notice->id = ++call_count, notice->pid = ONE_OF(7, 7, 8), notice->data.nr = (int)number;
  if (!below(3)) aim_at_broker(&notice->data);
  call_numbers[call_count] = notice->data.nr;
  totals->calls++;
}

static long control_listener(unsigned long request, long argument) {
  if (request == SECCOMP_IOCTL_NOTIF_RECV) return make_call((void *)argument), 0;
  uint64_t id = *(uint64_t *)argument;
  CHECK(id >= 1 && id <= (uint64_t)call_count && !is_answered[id]);
  if (request == SECCOMP_IOCTL_NOTIF_ADDFD) {
    const struct seccomp_notif_addfd *addition = (void *)argument;
    CHECK(find(addition->srcfd));
    is_answered[id] = addition->flags & SECCOMP_ADDFD_FLAG_SEND;
    return 3;
  }
  if (request != SECCOMP_IOCTL_NOTIF_SEND) return 0;
  const struct seccomp_notif_resp *response = (void *)argument;
  int number = call_numbers[id];
  bool is_judged = number == __NR_connect || number == __NR_listen || shape_of(number);
  CHECK(!(is_judged && response->flags & SECCOMP_USER_NOTIF_FLAG_CONTINUE));
  CHECK(response->error <= 0 && response->error > -4096);
  is_answered[id] = true;
  return 0;
}

// One of the command's: a file, a socket, or its end of a pair that the supervisor has made.
static long take_any_descriptor(void) {
  struct descriptor new = {.is_callers = true};
  if (!below(4)) return new.file = any_file(), open_as(new);
  new.family =
      (int)ONE_OF(UNIX_FAMILY, UNIX_FAMILY, INET_FAMILY, INET_FAMILY, INET6_FAMILY, NETLINK_FAMILY);
  new.type = (int)ONE_OF(STREAM_TYPE, STREAM_TYPE, STREAM_TYPE, DATAGRAM_TYPE);
  for (long number = 0; number < MOST_OPEN; number++) {
    const struct descriptor *ours = find(number);
    if (ours && ours->watcher && ours->family == UNIX_FAMILY && below(2))
      new.family = UNIX_FAMILY, new.cookie = ours->cookie - 1;
  }
  return open_as(new);
}

static long connect_socket(const struct descriptor *socket, const uint8_t *address, size_t size) {
  uint8_t to[129];
  put_cut((long)to, sizeof to, address, size);
  int family = to[0] | to[1] << 8;
  bool is_internet = socket->family == INET_FAMILY || socket->family == INET6_FAMILY;
  if (socket->is_callers && is_internet && family) {
    const uint8_t *ipv4 = to + (family == INET_FAMILY ? 4 : 20);
    CHECK(same_bytes((char *)ipv4, "\300\0\2", 3) && ipv4[3] < 128 && to[2] == 1 && to[3] == 187);
    totals->connects++;
  }
  if (socket->is_callers && socket->family == UNIX_FAMILY && family == UNIX_FAMILY && size > 2 &&
      size <= 110) {
    const struct file *file = file_at((char *)to + 2);
    CHECK(after((char *)to + 2, "/proc/self/fd/") &&
          (!file || file->type != S_IFSOCK || file->is_allowed));
    totals->socket_connects++;
  }
  return ONE_OF(0, 0, -ECONNREFUSED, socket->family == UNIX_FAMILY ? -EAGAIN : -EINPROGRESS);
}

static long change_attribute(const struct shape *shape, const long *arg) {
  const struct file *file = file_named(shape->descriptor < 0 ? -1 : arg[shape->descriptor],
                                       shape->path < 0 ? NULL : (char *)arg[shape->path]);
  // Only the supervisor's own copies may be passed on.
  if (shape->name >= 0) CHECK((uint64_t)arg[shape->name] - MEMORY > MEMORY_SIZE);
  if (shape->data >= 0) CHECK((uint64_t)arg[shape->data] - MEMORY > MEMORY_SIZE);
  if (!file) return -ENOENT;
  CHECK(file->is_allowed && file->type != S_IFSOCK);
  totals->changes++;
  return 0;
}

static long socket_option_of(const struct descriptor *socket, long level, long name, long to,
                             int size) {
  uint64_t value =
      level != SOL_SOCKET ? (uint64_t)ONE_OF(CLOSED_STATE, SYN_SENT_STATE, LISTENING_STATE) : 0;
  if (level == SOL_SOCKET && name == SO_DOMAIN) value = socket->family;
  if (level == SOL_SOCKET && name == SO_TYPE) value = socket->type;
  if (level == SOL_SOCKET && name == SO_PROTOCOL) value = TCP_PROTOCOL;
  if (level == SOL_SOCKET && name == SO_COOKIE) value = socket->cookie;
  if (level == SOL_SOCKET && name == SO_NETNS_COOKIE) value = 1;
  put_cut(to, (size_t)size, &value, sizeof value);
  return socket->family ? 0 : -ENOTSOCK;
}

static long receive(long to, size_t room) {
  char query[] = "\0\1\1\0\0\1\0\0\0\0\0\0\3api\7example\0\0\1\0\1";
  if (!below(3)) query[below(sizeof query)] = (char)below(256);
  return put_cut(to, room, query, ONE_OF(sizeof query - 1, sizeof query - 1, below(sizeof query)));
}

static long read_link(const char *path, long to, size_t room) {
  const struct file *file = after(path, "/proc/7/") && below(4) ? any_file() : file_at(path);
  const char *target = file ? file->path
                       : after(path, "/proc/self/fd/")
                           ? "socket:[1]"
                           : (char *)ONE_OF((long)"..", (long)"/self/x/", (long)"", 0);
  if (!target) return __builtin_memset((void *)to, 'a', room - 1), (long)room - 1;
  return *target ? put_cut(to, room, target, text_length(target)) : -EINVAL;
}

static long status_of_file(long folder, const char *path, struct statx *status) {
  const struct file *file = file_named(folder, path);
  if (!file && (*path || !find(folder))) return -ENOENT;
  *status = (struct statx){.stx_ino = file ? file - FILES + 1 : 99,
                           .stx_mode = file ? file->type : S_IFIFO,
                           .stx_nlink = 1,
                           .stx_mtime.tv_sec = 1l << 32};
  return 0;
}

static long open_path_as(const char *path) {
  const struct file *file = file_at(path);
  if (!file && below(2)) return ONE_OF(-ELOOP, -ELOOP, -EACCES, -ENOENT);
  return open_as(
      (struct descriptor){.file = file ? file : any_file(),
                          .is_status = has_part(path, "/status") || has_part(path, "/fdinfo/")});
}

// The path of a name in a folder, or NULL if it has none.
static const char *path_of(long folder, const char *name) {
  static char path[3 * PATH_SIZE];
  if (*name == '/') return file_at(name) ? file_at(name)->path : name;
  const struct file *start = find(folder) ? find(folder)->file : NULL;
  return start ? JOIN(path, start == FILES ? "" : start->path, "/", name), path : NULL;
}

// The broker counts on a real path, and a single name in a folder, to lead where they say.
static long pin_path(long folder, const char *name) {
  const char *path = path_of(folder, name);
  bool is_exact = *name == '/' ? !after(name, "/proc/") : !has_part(name, "/") && *name != '.';
  if (!is_exact || !path) return open_path_as(name);
  return file_at(path) ? open_path_as(path) : ONE_OF(-ENOENT, -ENOENT, -ENOENT, -ELOOP, -EACCES);
}

// What the broker changes must lie in its trees, and be neither denied nor a stand-in for "git".
static long change_name(long folder, const char *name, bool may_be_git) {
  char path[3 * PATH_SIZE];
  CHECK(path_of(folder, name));
  size_t length = JOIN(path, path_of(folder, name));
  if (path[length - 1] == '/') path[--length] = 0;
  CHECK(after(path, "/tree/") && !has_part(path, "/../") && !has_part(path, ".pem/"));
  CHECK(!same_text(path + length - 4, ".pem") && !after(path, "/tree/git/hooks/"));
  CHECK(!same_text(path, "/tree/git/hooks") && (may_be_git || !same_text(path, "/tree/git")));
  totals->brokered++;
  return 0;
}

static long open_file(long folder, const char *name, long flags) {
  if (!(flags & (O_ACCMODE | O_CREAT | O_TRUNC))) return open_path_as(name);
  change_name(folder, name, false);
  return below(4) ? open_as((struct descriptor){0}) : ONE_OF(-EEXIST, -ENXIO, -EAGAIN);
}

static long next_event(struct epoll_event *event) {
  for (uint64_t first = below(MOST_OPEN), index = 0; index < MOST_OPEN; index++) {
    const struct descriptor *source = find((long)((first + index) % MOST_OPEN));
    if (!source || !source->watcher) continue;
    *event = (struct epoll_event){
        (unsigned)ONE_OF(POLLIN, POLLIN, POLLIN, POLLIN, POLLIN, POLLOUT, POLLHUP),
        source->watcher};
    return 1;
  }
  return 0;
}

static long answer_on(struct descriptor *own, long nr, const long *arg) {
  static const char STATUS[] =
      "Name:\tx\nUmask:\t0022\nState:\tD\nTgid:\t7\nUid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\nGroups:"
      "\t\nCapEff:\t0\n"
      "flags:\t02\nmnt_id:\t1\nino:\t1\n";
  switch (nr) {
    case __NR_connect: return connect_socket(own, (uint8_t *)arg[1], (size_t)arg[2]);
    case __NR_fcntl:
      return arg[1] == F_DUPFD_CLOEXEC ? open_as(*own)
             : arg[1] == F_GETFL       ? ONE_OF(0, O_NONBLOCK)
                                       : 0;
    case __NR_fstat: return clear(arg[1], sizeof(struct stat)), 0;
    case __NR_fstatfs:
      *(struct statfs *)arg[1] =
          (struct statfs){.f_type = ONE_OF(EXT4_SUPER_MAGIC, PROC_SUPER_MAGIC)};
      return 0;
    case __NR_getsockname: return put_cut(arg[1], *(uint32_t *)arg[2], memory, 28), 0;
    case __NR_getsockopt: return socket_option_of(own, arg[1], arg[2], arg[3], *(int *)arg[4]);
    case __NR_pidfd_getfd: return take_any_descriptor();
    case __NR_pread64: own->is_kept = true;  // falls through
    case __NR_read:
      return own->is_status ? put_cut(arg[1], sizeof STATUS, STATUS, sizeof STATUS) : 0;
    case __NR_recvfrom: return receive(arg[1], (size_t)arg[2]);
    default: totals->look_ups += own->family == INET_FAMILY; return arg[2];
  }
}

static long answer(long nr, const long *arg) {
  switch (nr) {
    case __NR_connect:
    case __NR_fcntl:
    case __NR_fstat:
    case __NR_fstatfs:
    case __NR_getsockname:
    case __NR_getsockopt:
    case __NR_pidfd_getfd:
    case __NR_pread64:
    case __NR_read:
    case __NR_recvfrom:
    case __NR_sendto: return find(arg[0]) ? answer_on(find(arg[0]), nr, arg) : -EBADF;
    case __NR_capget: return clear(arg[1], 24), ((uint32_t *)arg[1])[1] = has_capabilities, 0;
    case __NR_epoll_create1:
    case __NR_pidfd_open: return open_as((struct descriptor){0});
    case __NR_epoll_pwait: return next_event((void *)arg[1]);
    case __NR_getpid: return 6;
    case __NR_getrandom: return clear(arg[0], (size_t)arg[1]), arg[1];
    case __NR_ioctl: return -ENOTTY;
    case __NR_openat: return open_file(arg[0], (char *)arg[1], arg[2]);
    case __NR_openat2: return pin_path(arg[0], (char *)arg[1]);
    case __NR_mkdirat:
    case __NR_unlinkat: return change_name(arg[0], (char *)arg[1], true);
    case __NR_mknodat: return change_name(arg[0], (char *)arg[1], false);
    case __NR_symlinkat: return change_name(arg[1], (char *)arg[2], false);
    case __NR_linkat:
    case __NR_renameat2:
      // A folder may be renamed to itself.
      return change_name(arg[0], (char *)arg[1], true), change_name(arg[2], (char *)arg[3], true);
    case __NR_landlock_create_ruleset: return open_as((struct descriptor){.is_kept = true});
    case __NR_ppoll: return ((struct pollfd *)arg[0])[!below(3)].revents = POLLIN, 1;
    case __NR_prlimit64:
      return arg[3] ? put_cut(arg[3], 16, (uint64_t[]){MOST_OPEN, ~0ull}, 16), 0 : 0;
    case __NR_process_vm_readv:
    case __NR_process_vm_writev:
      return copy_memory(nr == __NR_process_vm_readv, (void *)arg[1], (void *)arg[3]);
    case __NR_readlinkat: return read_link((char *)arg[1], arg[2], (size_t)arg[3]);
    case __NR_socket:
      return open_as((struct descriptor){.family = (int)arg[0], .type = arg[1] & 15});
    case __NR_socketpair:
      for (int end = 0; end < 2; end++)
        CHECK((((int *)arg[3])[end] = (int)open_as((struct descriptor){.family = UNIX_FAMILY})) >=
              0);
      return 0;
    case __NR_statx: return status_of_file(arg[0], (char *)arg[1], (void *)arg[4]);
    default: return 0;
  }
}

static bool is_in_own_filter(long nr) {
  static const long ALLOWED[] = {SUPERVISOR_CALLS};
  for (size_t index = 0; index < COUNT(ALLOWED); index++)
    if (ALLOWED[index] == nr) return true;
  return shape_of(nr);
}

long sys6(long nr, long a, long b, long c, long d, long e, long f) {
  const long arg[] = {a, b, c, d, e, f};
  CHECK(nr != __NR_exit_group && (!is_serving || is_in_own_filter(nr)));
  if (nr == __NR_write && a == 2) return dprintf(2, "%.*s", (int)c, (char *)b);
  if (nr == __NR_mmap) return (long)calloc(1, (size_t)b);
  if (nr == __NR_clock_gettime) return *(uint64_t *)b = 1 + clock_seconds++ / 16, 0;
  if (nr == __NR_close && a >= 0) {
    CHECK(find(a) && !find(a)->watcher);
    descriptors[a].is_open = false;
  }
  if (nr == __NR_epoll_ctl) {
    CHECK(find(c));
    find(c)->watcher = b == EPOLL_CTL_DEL ? 0 : ((struct epoll_event *)d)->data;
  }
  if (nr == __NR_close || nr == __NR_epoll_ctl || nr == __NR_capset) return 0;
  // The kernel reads an option of a socket without fail.
  bool fails = is_serving && nr != __NR_getsockopt && !below(50);
  if (nr == __NR_ioctl && a == listener)
    return fails ? -ENOENT : control_listener((unsigned long)b, c);
  if (fails) return ONE_OF(-EMFILE, -ENOMEM, -ESRCH, -EACCES, -EINVAL);
  bool is_attribute_call = shape_of(nr) && (nr != __NR_ioctl || b != 0x5401 /* TCGETS */);
  return is_attribute_call ? change_attribute(shape_of(nr), arg) : answer(nr, arg);
}

static int open_count(void) {
  int count = 0;
  for (long number = 0; number < MOST_OPEN; number++)
    count += descriptors[number].is_open && !descriptors[number].is_kept;
  return count;
}

static void do_nothing(void) {}

static void run_world(struct plan tables) {
  has_capabilities = below(2);
  use_tables(tables);
  listener = open_as((struct descriptor){0});
  remember_grant(WRITABLE->path, &(struct stat){.st_ino = WRITABLE - FILES + 1}, ~0ul);
  CHECK(!start_loop() && !remember_self() && !start_tcp() && !dns_start());
  survey_sockets();
  if (below(4)) probe_copying(7, 0);
  int before = open_count();
  CHECK(!start_broker());
  int most_left = 4 + open_count() - before;
  is_serving = true;
  for (int turn = 0; turn < TURNS; turn++) turn_loop(serve_call);
  // With no more calls, all that waits comes to an end. Only the few that are kept for good stay
  // open.
  for (int turn = 0; turn < 20 * TURNS && open_count() > most_left; turn++) turn_loop(do_nothing);
  CHECK(open_count() <= most_left);
}

int main(int count, char **args) {
  enum { READ_WRITE = 3, SHARED_ANONYMOUS = 0x21, MOST_BYTES = 1 << 16 };
  CHECK(count == 4);
  totals = (void *)syscall(__NR_mmap, 0, sizeof *totals, READ_WRITE, SHARED_ANONYMOUS, -1, 0);
  struct plan tables = {calloc(1, MOST_BYTES), 0};
  tables.size = (size_t)syscall(__NR_read, syscall(__NR_openat, AT_FDCWD, args[3], O_RDONLY),
                                tables.bytes, MOST_BYTES);
  CHECK(plan_is_sound(tables));
  // The supervisor's state is static, so each world is a process.
  for (long world = 0; world < atol(args[1]); world++) {
    random_state = (uint64_t)atol(args[2]) << 32 | (uint64_t)world;
    int status = -1;
    if (!fork()) run_world(tables), _exit(0);
    wait(&status);
    if (status) dprintf(2, "in world %ld\n", world), _exit(1);
  }
  printf("%ld calls, %ld TCP connects, %ld unix connects, %ld changes, %ld look-ups, %ld brokered",
         totals->calls, totals->connects, totals->socket_connects, totals->changes,
         totals->look_ups, totals->brokered);
  return 0;
}
