// A warning waits for the next tick, which a thread that blocks may never reach. Then another
// thread writes it.
#include "addon.h"

#include <linux/futex.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "values.h"

enum { DELAY_SECONDS = 1 };

struct reminder {
  pthread_t thread;
  struct timespec due;
  _Atomic int is_ended;
  bool is_written;
  size_t size;
  char text[];
};

static void *write_when_due(void *argument) {
  struct reminder *reminder = argument;
  long error = 0;
  while (!reminder->is_ended && error != -ETIMEDOUT)
    error = sys(__NR_futex, &reminder->is_ended, FUTEX_WAIT_BITSET_PRIVATE, 0, &reminder->due, NULL,
                FUTEX_BITSET_MATCH_ANY);
  reminder->is_written = !reminder->is_ended &&
                         sys(__NR_write, 2, reminder->text, reminder->size) == (long)reminder->size;
  return NULL;
}

// (text) -> a handle, or 0.
napi_value remind(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct plan text = to_bytes(env, argv[0]);
  struct reminder *reminder = calloc(1, sizeof *reminder + text.size);
  if (!reminder) return from_number(env, 0);
  if (text.bytes) memcpy(reminder->text, text.bytes, reminder->size = text.size);
  clock_gettime(CLOCK_MONOTONIC, &reminder->due);
  reminder->due.tv_sec += DELAY_SECONDS;
  // It must take no signal of the program's.
  sigset_t all, before;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &before);
  if (pthread_create(&reminder->thread, NULL, write_when_due, reminder))
    free(reminder), reminder = NULL;
  sigprocmask(SIG_SETMASK, &before, NULL);
  return from_number(env, (int64_t)(uintptr_t)reminder);
}

// (handle) -> 1 if its text has been written.
napi_value end_reminder(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct reminder *reminder = (struct reminder *)(uintptr_t)to_number(env, argv[0]);
  reminder->is_ended = true;
  sys(__NR_futex, &reminder->is_ended, FUTEX_WAKE_PRIVATE, 1);
  pthread_join(reminder->thread, NULL);
  bool is_written = reminder->is_written;
  free(reminder);
  return from_number(env, is_written);
}
