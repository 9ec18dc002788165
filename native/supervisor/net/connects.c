#include "supervisor/net/connects.h"

#include <asm/socket.h>
#include <linux/fcntl.h>
#include <linux/poll.h>
#include <linux/time_types.h>

#include "base/linux.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "supervisor/call.h"
#include "supervisor/caller.h"
#include "supervisor/descriptors.h"
#include "supervisor/loop.h"
#include "supervisor/net/copies.h"
#include "supervisor/net/handshakes.h"
#include "supervisor/net/socket.h"

// The kernel's own answer to a signal: it starts the call again, or makes EINTR of it, as the
// handler asks.
enum { RESTART_OR_EINTR = -512 };
// In milliseconds: how often a blocked caller is looked at, and how often a full unix listener is
// tried.
enum { LOOK_AGAIN = 50, TRY_AGAIN = 5 };
// Not an error number: what `connect_for` tells `retry` of a connect that must wait on.
enum { STILL_BLOCKED = -5100 };

// A connect on a blocking socket, which has not ended yet. Its socket is -1 if we had no descriptor
// to spare for it.
struct blocked {
  struct waiter waiter;
  struct socket_call request;
  // The second is what the kernel says if the socket's time limit runs out.
  long pinned, when_late;
  uint64_t gives_up_at, cookie;
  struct blocked *next_spare;
};
static struct blocked *spare;
static const struct blocked *retried;

// No call connects a blocking socket without waiting, so it is another kind for a moment.
static long try_connect(const struct socket_call *request, bool *would_wait) {
  long flags = sys(__NR_fcntl, request->socket, F_GETFL);
  // Only for a unix socket does it matter who connects.
  long result = request->family == INET_FAMILY || request->family == INET6_FAMILY
                    ? 0
                    : act_as_caller(&request->call);
  *would_wait = false;
  if (result) return result;
  if (!(flags & O_NONBLOCK)) sys(__NR_fcntl, request->socket, F_SETFL, flags | O_NONBLOCK);
  result = sys(__NR_connect, request->socket, &request->address, request->length);
  // One that cannot be watched has been ended. A caller that blocks can wait for another try.
  bool is_put_off = request->is_to_own_server && !watch_handshake(request->socket);
  if (flags & O_NONBLOCK) return is_put_off ? -EAGAIN : result;
  sys(__NR_fcntl, request->socket, F_SETFL, flags);
  if (is_put_off) result = -EINPROGRESS;
  *would_wait = request->family == UNIX_FAMILY ? result == -EAGAIN
                                               : result == -EINPROGRESS || result == -EALREADY;
  return result;
}

// Another connect would start afresh on a socket that has been shut down, long after its address
// was judged.
static long finish_connect(const struct socket_call *request, bool *would_wait) {
  if (tcp_state(request->socket) != CLOSED_STATE) return try_connect(request, would_wait);
  long error = socket_option(request->socket, SOL_SOCKET, SO_ERROR);
  // The watch on its handshake has ended it, because the server has gone.
  if (error == ECONNRESET && request->is_to_own_server) error = ECONNREFUSED;
  disconnect(request->socket);
  *would_wait = false;
  return error > 0 ? -error : -ECONNABORTED;
}

// With nothing kept, the call is taken and judged anew.
static long retry(const struct blocked *blocked, bool *would_wait) {
  retried = blocked;
  long result = blocked->request.judge_again(&blocked->request.call);
  retried = NULL;
  *would_wait = result == STILL_BLOCKED;
  return result;
}

static void wait_again(struct blocked *blocked) {
  wait_for_time(&blocked->waiter,
                blocked->waiter.has_file || blocked->request.socket < 0 ? LOOK_AGAIN : TRY_AGAIN);
}

static void resume(struct waiter *waiter, unsigned events) {
  struct blocked *blocked = (struct blocked *)waiter;
  const struct socket_call *request = &blocked->request;
  bool would_wait = is_waiting(&request->call);
  long result = -ESRCH;
  if (would_wait && request->socket < 0)
    result = retry(blocked, &would_wait);
  else if (would_wait && (events || !waiter->has_file))
    result = finish_connect(request, &would_wait);
  act_as_self();
  if (would_wait) {
    if (blocked->gives_up_at && milliseconds_now() >= blocked->gives_up_at)
      result = blocked->when_late;
    else if (is_interrupted(&request->call))
      result = blocked->gives_up_at ? -EINTR : RESTART_OR_EINTR;
    else
      return wait_again(blocked);
  }
  stop_waiting(waiter);
  if (request->socket >= 0) settle_copy(request->socket, result);
  if (request->socket >= 0) sys(__NR_close, request->socket);
  if (blocked->pinned >= 0) sys(__NR_close, blocked->pinned);
  if (result != ANSWERED) answer_call(&request->call, result);
  blocked->next_spare = spare;
  spare = blocked;
}

static uint64_t time_to_give_up(long socket) {
  struct __kernel_old_timeval limit = {0};
  sys(__NR_getsockopt, socket, SOL_SOCKET, SO_SNDTIMEO_OLD, &limit, &(int){sizeof limit});
  uint64_t milliseconds = (uint64_t)limit.tv_sec * 1000 + ((uint64_t)limit.tv_usec + 999) / 1000;
  return milliseconds ? milliseconds_now() + milliseconds : 0;
}

// Returns whether it has kept the socket, and `pinned` with it.
static bool block(const struct socket_call *request, long pinned, long when_late) {
  long socket = keep_socket(request->socket);
  struct blocked *blocked = spare ? spare : reserve(sizeof *blocked);
  spare = blocked->next_spare;
  *blocked = (struct blocked){.waiter.wake = resume,
                              .request = *request,
                              .pinned = socket < 0 ? -1 : pinned,
                              .when_late = when_late};
  blocked->gives_up_at = time_to_give_up(request->socket);
  blocked->cookie = wide_socket_option(request->socket, SO_COOKIE);
  blocked->request.socket = socket;
  // Nothing tells when a unix listener has room again.
  if (socket >= 0 && request->family != UNIX_FAMILY)
    wait_for_file(&blocked->waiter, socket, POLLOUT);
  wait_again(blocked);
  return socket >= 0;
}

long connect_for(const struct socket_call *request, long pinned) {
  // Another thread may have closed the socket, and opened one that has its number.
  bool is_gone = retried && retried->cookie != wide_socket_option(request->socket, SO_COOKIE),
       would_wait = false;
  long result = is_gone ? -EBADF : try_connect(request, &would_wait);
  bool is_kept = would_wait && !retried && block(request, pinned, result);
  if (!is_kept && pinned >= 0) sys(__NR_close, pinned);
  return !would_wait ? result : retried ? STILL_BLOCKED : ANSWERED;
}
