// The parent stands in for the command before whoever started ppriv.
#pragma once
#include "base/syscall.h"

// What the parent and the supervisor tell each other.
struct news {
  enum { SIGNALLED, STOPPED, CONTINUED, NOTICE_GIVEN, ENDED_ALONE, ENDED_BUT_OTHERS } kind;
  int32_t value;  // a signal, or a status as wait4 gives it
  int32_t sender;
};

// NOTICE_GIVEN comes with a line for the parent to print.
struct news_with_text {
  struct news news;
  char text[1000];
};

void send_news(long channel, struct news news);

// It never waits for a parent that is stopped, or has gone.
void send_news_with_text(long channel, const struct news_with_text *message);

// Returns the command's status. `child` is the supervisor, or a watchdog that ends as it does.
int wait_as_parent(long child, long supervisor, long channel);
_Noreturn void end_with(int status);
long open_signals(void);
