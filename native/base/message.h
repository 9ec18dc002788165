// Messages on stderr. No text can steer the terminal.
#pragma once
#include "base/syscall.h"

// Prints "ppriv: WHAT SUBJECT: ERROR". The subject may be NULL, and the error 0.
void complain(const char *what, const char *subject, long error);

// If it is set, it is offered each line first, and returns whether it has taken it.
extern bool (*divert_complaint)(const char *line, long error);
_Noreturn void die(const char *what, const char *subject, long error);
