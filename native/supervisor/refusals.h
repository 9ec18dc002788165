// Every refusal that the supervisor makes, or can foresee from its tables, passes through here.
#pragma once
#include "generated/channel.h"
#include "generated/entries.h"
#include "supervisor/call.h"
#include "supervisor/net/endpoint.h"

// Whether anybody wants to hear of the refusals that Landlock is left to make. To foresee one costs
// system calls.
bool foresees_refusals(void);

// `entry` is the id of the denial, or NO_ENTRY where a grant is lacking. A call that would have
// failed anyway, with ENOENT or EEXIST, is no refusal.
void note_refusal(const struct call *call, enum access_kind access, const char *object,
                  int32_t entry);

// The id of the denial that stands for this path, or NO_ENTRY.
int32_t denial_of(enum access_kind access, const char *path);

// `flags` are REFUSAL_FLAG_BINDS and REFUSAL_FLAG_UDP.
void note_refused_endpoint(const struct call *call, const struct endpoint *endpoint, uint8_t flags);

// `name` starts with its NUL, and may hold any byte.
void note_refused_abstract_socket(const struct call *call, const char *name, size_t size);

// These two take a name as DNS writes it. The second lets a refused address be told by that name.
void note_refused_name(int32_t process, const uint8_t *name, uint8_t size);
void note_answer(const uint8_t address[16], const uint8_t *name, uint8_t size);

// The latest name that has led to this address. Returns its size, which is 0 if there is none.
uint8_t name_of_answer(const uint8_t address[16], const uint8_t **name);

// Tells how many refusals were left out, and the command's status.
void tell_status(int status);
