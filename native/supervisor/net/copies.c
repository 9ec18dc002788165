#include "supervisor/net/copies.h"

#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/poll.h>
#include <linux/stat.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "supervisor/descriptors.h"
#include "supervisor/files/pinned.h"
#include "supervisor/loop.h"
#include "supervisor/net/endpoint.h"
#include "supervisor/net/socket.h"

enum { BUCKETS = 1024, RECENT = 1024, BATCH = 64, SOCKETS_PER_RESERVE = 64, ROOM_FOR_OTHERS = 8 };
// In milliseconds. A socket that nobody holds may be on its way in a message, so it gets some time.
enum { SHORTEST_PAUSE = 50, LONGEST_PAUSE = 1000, TIME_IN_TRANSIT = 1000 };

static struct copy {
  // It waits for the end of a handshake.
  struct waiter waiter;
  struct copy *next;
  long socket;
  uint64_t inode, missing_since;
  // Where it was last seen, or 0.
  int thread, number;
  uint16_t port;
  bool stays, is_bound, has_tried, is_missing;
} * by_inode[BUCKETS], *spare;
static size_t count, bound_count, sweep_at = BATCH, looked_at;
static uint64_t sockets_mount, unreported[RECENT];
static size_t unreported_count;
static unsigned pause;

#define EACH_COPY(copy)                                                                            \
  for (size_t bucket = 0; bucket < BUCKETS; bucket++)                                              \
    for (struct copy *copy = by_inode[bucket], *following; copy && (following = copy->next, true); \
         copy = following)

static struct copy *with_inode(uint64_t inode) {
  struct copy *copy = by_inode[inode % BUCKETS];
  while (copy && copy->inode != inode) copy = copy->next;
  return copy;
}

static struct copy *copy_of(long socket) {
  struct statx status;
  return count && !status_of(socket, "", &status) ? with_inode(status.stx_ino) : NULL;
}

static void let_go(struct copy *copy) {
  stop_waiting(&copy->waiter);
  sys(__NR_close, copy->socket);
  struct copy **link = &by_inode[copy->inode % BUCKETS];
  while (*link != copy) link = &(*link)->next;
  *link = copy->next;
  copy->next = spare, spare = copy;
  count--, bound_count -= copy->is_bound;
}

static uint64_t number_in(const char *text) {
  uint64_t number = 0;
  for (; *text >= '0' && *text <= '9'; text++) number = 10 * number + (uint64_t)(*text - '0');
  return number;
}

// The inode of the socket that a link in /proc stands for, or 0.
static uint64_t socket_behind(long folder, const char *link) {
  char text[32] = {0};
  sys(__NR_readlinkat, folder, link, text, sizeof text - 1);
  return after(text, "socket:[") ? number_in(after(text, "socket:[")) : 0;
}

static void visit_descriptor(long folder, const char *name, void *process) {
  struct copy *copy = with_inode(socket_behind(folder, name));
  looked_at++;
  if (!copy) return;
  copy->thread = *(int *)process, copy->number = (int)number_in(name);
  copy->is_missing = false;
}

static void visit_process(long proc, const char *name, void *own) {
  int process = (int)number_in(name);
  if (!process || process == *(long *)own) return;
  char path[32];
  JOIN(path, DECIMAL(process), "/fd");
  AUTO_CLOSE long folder = sys(__NR_openat, proc, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) list_folder(folder, visit_descriptor, &process);
}

// Clears `is_missing` of those that some process holds, under whatever number.
static void search_processes(void) {
  AUTO_CLOSE long proc = sys(__NR_openat, AT_FDCWD, "/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  looked_at = 0;
  if (proc >= 0) list_folder(proc, visit_process, &(long){sys(__NR_getpid)});
}

static bool check_if_missing(struct copy *copy) {
  char path[64];
  JOIN(path, "/proc/", DECIMAL(copy->thread), "/fd/", DECIMAL(copy->number));
  return copy->is_missing = !copy->thread || socket_behind(AT_FDCWD, path) != copy->inode;
}

// The next one waits for enough new sockets to pay for this one.
static void sweep(bool is_urgent) {
  bool has_missing = false;
  EACH_COPY(copy) has_missing |= check_if_missing(copy);
  if (has_missing) search_processes();
  uint64_t now = milliseconds_now();
  EACH_COPY(copy) {
    if (!copy->is_missing)
      copy->missing_since = 0;
    else if (!copy->missing_since)
      copy->missing_since = now;
    bool is_closed = copy->is_missing && (is_urgent || copy->stays || copy->has_tried ||
                                          now - copy->missing_since >= TIME_IN_TRANSIT);
    // Fast Open connects by a call that we do not see.
    if (is_closed || (!copy->stays && !copy->waiter.has_file && is_in_final_use(copy->socket)))
      let_go(copy);
  }
  sweep_at = 2 * count + BATCH + looked_at / 4;
}

// Sweeps take at most a twentieth of our time, and grow rare while no socket is made.
static void sweep_in_time(struct waiter *timer, unsigned events) {
  (void)events;
  uint64_t start = milliseconds_now();
  sweep(false);
  if (pause < LONGEST_PAUSE / 2) pause *= 2;
  if (count) wait_for_time(timer, pause + 20 * (unsigned)(milliseconds_now() - start));
}

static void sweep_soon(void) {
  static struct waiter timer = {.wake = sweep_in_time};
  if (!timer.deadline || pause > 2 * SHORTEST_PAUSE) wait_for_time(&timer, SHORTEST_PAUSE);
  pause = SHORTEST_PAUSE;
}

bool is_in_final_use(long socket) {
  long type = socket_option(socket, SOL_SOCKET, SO_TYPE);
  char name[LONGEST_ADDRESS];
  return (type == STREAM_TYPE || type == SEQPACKET_TYPE) &&
         (!sys(__NR_getpeername, socket, name, &(int){sizeof name}) ||
          socket_option(socket, SOL_SOCKET, SO_ACCEPTCONN) == 1);
}

static void let_go_unreported(struct copy *copy) {
  unreported[unreported_count++ % RECENT] = copy->inode;
  let_go(copy);
}

// One that has failed stays: its error may be asked for by another connect.
static void end_handshake(struct waiter *waiter, unsigned events) {
  (void)events;
  struct copy *copy = (struct copy *)waiter;
  stop_waiting(waiter);
  if (is_in_final_use(copy->socket)) let_go_unreported(copy);
}

// Those that stay, however many, leave room for some others.
static long copy_if_room(long socket, bool stays) {
  long copy = sys(__NR_fcntl, socket, F_DUPFD_CLOEXEC, 3);
  if (copy >= 0 && may_keep(copy + (stays ? ROOM_FOR_OTHERS : 0))) return copy;
  sys(__NR_close, copy);
  return -ENOBUFS;
}

static struct copy *take_spare(void) {
  if (!spare) {
    spare = reserve(SOCKETS_PER_RESERVE * sizeof *spare);
    for (int index = 1; index < SOCKETS_PER_RESERVE; index++) spare[index - 1].next = &spare[index];
  }
  struct copy *copy = spare;
  spare = copy->next;
  return copy;
}

long keep_copy(long socket, bool stays) {
  struct statx status;
  long error = status_of(socket, "", &status);
  if (error) return error;
  if (count >= sweep_at) sweep(false);
  long kept = copy_if_room(socket, stays);
  if (kept < 0) sweep(true), kept = copy_if_room(socket, stays);
  if (kept < 0) return kept;
  // Inode numbers come round again, and an inherited socket may have two descriptors.
  if (with_inode(status.stx_ino)) let_go(with_inode(status.stx_ino));
  struct copy *copy = take_spare(), **first = &by_inode[status.stx_ino % BUCKETS];
  *copy = (struct copy){.waiter.wake = end_handshake,
                        .next = *first,
                        .socket = kept,
                        .inode = status.stx_ino,
                        .stays = stays};
  *first = copy, count++;
  sockets_mount = status.stx_mnt_id;
  sweep_soon();
  return kept;
}

long find_copy(const struct descriptor_info *info, int thread, int number) {
  struct copy *copy = info->mount == sockets_mount ? with_inode(info->inode) : NULL;
  if (!copy) return -1;
  copy->thread = thread, copy->number = number;
  return copy->socket;
}

// The kernel may have chosen the port, so it is asked, once.
static bool may_hold(struct copy *copy, uint16_t port) {
  struct endpoint at;
  if (!copy->is_bound) return false;
  if (!copy->port && !bound_endpoint(copy->socket, &at)) copy->port = at.port;
  return copy->port == port;
}

void prepare_to_bind(long socket, uint16_t port) {
  struct copy *own = copy_of(socket);
  if (!own || own->stays) return;
  long family = socket_option(socket, SOL_SOCKET, SO_DOMAIN);
  if (family == NETLINK_FAMILY) return;
  bool has_missing = false;
  if (bound_count && (port || family == UNIX_FAMILY))
    EACH_COPY(copy) has_missing |= may_hold(copy, port) && check_if_missing(copy);
  if (has_missing) {
    search_processes();
    EACH_COPY(copy) if (copy != own && may_hold(copy, port) && copy->is_missing) let_go(copy);
  }
  bound_count += !own->is_bound;
  own->is_bound = true;
}

void settle_copy(long socket, long result) {
  struct statx status;
  if (!sockets_mount || status_of(socket, "", &status)) return;
  if (!result) takes_news_of_connection(status.stx_ino);
  struct copy *copy = with_inode(status.stx_ino);
  if (!copy || copy->stays) return;
  copy->has_tried = true;
  if (is_in_final_use(socket)) return result ? let_go_unreported(copy) : let_go(copy);
  if (!copy->waiter.has_file && tcp_state(socket) == SYN_SENT_STATE)
    wait_for_file(&copy->waiter, copy->socket, POLLOUT);
  sweep_soon();
}

bool takes_news_of_connection(uint64_t inode) {
  for (size_t index = 0; index < RECENT; index++)
    if (unreported[index] == inode) return unreported[index] = 0, true;
  return false;
}
