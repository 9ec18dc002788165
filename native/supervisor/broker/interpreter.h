// The file that the kernel opens next when it starts a program.
#pragma once
#include "base/linux.h"
#include "base/syscall.h"

enum interpreter_kind { NO_INTERPRETER_NAMED, SCRIPT_INTERPRETER, ELF_LOADER };

// Finds the path in a script's "#!" line, or in an ELF file's PT_INTERP. `file` is open for
// reading, and may hold anything.
enum interpreter_kind find_interpreter(long file, char path[static PATH_SIZE]);
