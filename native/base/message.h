// Messages on stderr. No text can steer the terminal.
#pragma once
#include "base/syscall.h"

// Prints "ppriv: WHAT SUBJECT: ERROR". The subject may be NULL, and the error 0.
void complain(const char *what, const char *subject, long error);
_Noreturn void die(const char *what, const char *subject, long error);
