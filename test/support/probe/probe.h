// A probe tries one thing by raw system calls and tells how it went: 0, or the negated errno.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

typedef long action_fn(const char *arg);

void add_action(const char *name, action_fn *action);
// Runs "name" or "name=argument". After the prefix "libc:", the calls are made from inside libc.
long attempt(const char *request);
// Runs an action in a forked child. Death by signal N gives -(KILLED + N).
long apart(action_fn *action, const char *arg);
enum { KILLED = 180 };

long call6(long number, long a, long b, long c, long d, long e, long f);
#define CALL_(n, a, b, c, d, e, f, ...) \
  call6(n, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define CALL(name, ...) CALL_(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)

// Closes a descriptor, or passes on the error that stands in its place.
long closed(long fd);
// Waits for the child that a fork-like call made, and ends that child at once.
long reaped(long pid);

#define ACTION(name)                                                                \
  static action_fn try_##name;                                                      \
  __attribute__((constructor)) static void add_##name(void) { add_action(#name, try_##name); } \
  static long try_##name(__attribute__((unused)) const char *arg)

// For what would change the process that tries it.
#define ACTION_APART(name)                          \
  static action_fn apart_##name;                    \
  ACTION(name) { return apart(apart_##name, arg); } \
  static long apart_##name(__attribute__((unused)) const char *arg)
