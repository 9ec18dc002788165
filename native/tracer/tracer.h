// The tracer behind -D and --learn. It reports calls and results to the planner, which stays alive and
// says what they mean. src/trace/protocol.ts is the other half of this file.
#pragma once
#include "../common/plan.h"

// When a call is reported. With HOLD, the thread waits at its first report until the planner has answered.
enum { ON_ENTRY = 1, ON_SUCCESS = 2, ON_REFUSAL = 4, ON_FAILURE = 8, HOLD = 16 };
// A filter's data for a call that is only reported at its entry, which saves a stop and the wait.
enum { QUICK = 1 };

// What an argument points to. Each adds one text to the record; a path adds its starting folder too.
// PATH_AT starts at the descriptor in the argument before it. MESSAGE is the start of a msghdr's first buffer.
// ANSWER and ANSWER_IN_MESSAGE are all that the call received; unless that starts as DNS answers do, it is not reported.
enum argument { NUMBER, PATH, PATH_AT, FILE_OF, SOCKET_OF, BYTES, MESSAGE, ANSWER, ANSWER_IN_MESSAGE };

// The data of OP_TRACE: one of these for each call number. The last stands for all others and for other ABIs.
struct watch {
  uint8_t when, argument[6], unused;
};
enum { WATCH_COUNT = 512 };

enum record_kind { ENTERED, RETURNED, ENDED, BEGAN };
// INTERRUPTED is for ENDED: the command was sent a signal that asks it to stop, whatever it did then.
enum { HELD = 1, UNREADABLE = 2, AWAITED = 4, INTERRUPTED = 8 };
// The planner answers a held record with one byte. For ENDED, any other than this says that it has failed at its job.
enum { ALL_WELL = '.' };

// Followed by texts, each a 16-bit length and its bytes, up to a multiple of 8.
struct record {
  uint32_t size;
  uint16_t kind, flags;
  int32_t thread, number;
  int64_t result;
  uint64_t arg[6];
};

// attach.c, for front.c and planner.c
// Forks the planner's process, with a go-between above it if the options may ask for tracing.
long fork_planner(char **argv);
// If the plan begins with OP_TRACE, has this process traced, sees to the go-between, and returns true.
bool start_tracing(struct plan plan, long channel, long go_between);

// tracer.c
// Returns 0, or minus the error.
long seize(long process, struct step *trace);
_Noreturn void follow(struct step *trace, long channel);

// report.c
void report_to(long channel);
void report(struct record call, const struct watch *watch);
// Whether the planner answered the last held record, and with ALL_WELL.
bool planner_is_content(void);
void stop_reporting(void);
