// An intercepted call: answering it, and reaching into the caller's memory and descriptors.
#pragma once
#include "base/syscall.h"

// A thread of the command waits in this call until it is answered. It may be copied, and answered
// later.
struct call {
  uint64_t id;
  int32_t thread, number;
  uint64_t arg[6];
};

// What a handler returns, if not the call's result. CONTINUE has the kernel make the call after
// all, with whatever the memory and the descriptors hold by then: it is only for calls that are
// harmless with any arguments. ANSWERED means that the handler has answered, or will. NOT_MINE
// passes the call to the next handler.
enum { CONTINUE = -5000, ANSWERED = -5001, NOT_MINE = -5002 };

// The filter's listener, or -1.
extern long listener;

// Returns `file` if the call still waits. Otherwise it closes the file, and returns -ESRCH.
long if_waiting(const struct call *call, long file);
long answer_call(const struct call *call, long result);

// Thread ids are used again, so what was opened by way of `call->thread` counts only if this holds
// afterwards. The functions below see to that themselves.
bool is_waiting(const struct call *call);

// All or nothing: 0, or -EFAULT and the like.
long read_memory(const struct call *call, uint64_t from, void *to, size_t size);
long write_memory(const struct call *call, uint64_t to, const void *from, size_t size);

// Returns the length, or -ENAMETOOLONG if `size` bytes hold no NUL.
long read_text(const struct call *call, uint64_t from, char *to, size_t size);

// Gives the caller a copy of `file` as the result of its call. `flags` are 0 or O_CLOEXEC. Returns
// ANSWERED or an error.
long answer_with_descriptor(const struct call *call, long file, unsigned flags);

// The same, but it returns the copy's number, and the call is still to be answered.
long give_descriptor(const struct call *call, long file, unsigned flags);

// Puts a copy of `file` in the place of the caller's descriptor `number`.
long replace_descriptor(const struct call *call, int number, long file, unsigned flags);

// Opens /proc/THREAD/`entry`: "cwd", "root", "fd/3".
long open_of_caller(const struct call *call, const char *entry, long flags);
