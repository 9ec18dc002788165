// Messages to and from a Node outside the sandbox: see src/kernel/layouts/channel.ts. The command
// cannot have the socket, which closes at its exec and cannot be opened through /proc.
#pragma once
#include "generated/channel.h"
#include "plan/step.h"

// Its descriptor, or -1 if the plan has no channel.
extern long channel_socket;

// Whether the plan wants the socket on which it came for its channel.
bool wants_planners_socket(struct plan plan);

// In the launcher, before any step. `planners_socket` is -1 if there is none.
long adopt_channel(struct plan plan, long planners_socket);

// In the launcher, after a step or the exec has failed.
void tell_not_started(void);

// For `divert_complaint`, in any of the launcher's processes.
bool tell_complaint(const char *line, long error);

// The rest is for the supervisor.
long start_channel(long command);

// If it is set, it gets the reader's messages other than SEEN, and an END when the reader goes.
extern void (*on_message)(enum message_kind kind, const void *body, size_t size);

// Once it has been reaped, since its id may then be another's.
void forget_command(void);

// NULL while nobody listens.
const struct channel *open_channel_settings(void);

// So many bytes can wait for a reader that is slow. What does not fit is not sent.
enum { CHANNEL_QUEUE_SIZE = 2 << 20 };
bool send_message(enum message_kind kind, const void *body, size_t size);

// Each waits for at most a second. Once that has been in vain, neither waits again until the reader
// has caught up. The first returns whether no more than `most` bytes are still to be sent.
bool drain_channel(size_t most);
void await_seen(void);

// Sends what is left, and closes the channel.
void close_channel(void);
