// A file made by `ppriv --compile` is this program followed by a plan and the facts that the plan rests on.
// src/compile/format.ts and facts.ts are the other half of this file.
#pragma once
#include <asm/stat.h>

#include "../common/plan.h"

// All but PLAN and ORIGIN are lists of facts. ORIGIN is for `ppriv --explain` alone.
enum section { OPTIONS, WARNINGS, PLACES, INSTALLATION, FACTS, PLAN, ORIGIN, SECTION_COUNT };

// The last bytes of the file. The checksum covers all before it.
struct trailer {
  uint32_t start[SECTION_COUNT + 1];
  uint64_t checksum;
  char magic[8];
};

// A fact is laid out as a step. Its data is a subject, NULs (at least one) up to a multiple of 8, and a detail.
// An "error" is 0, or minus the error number that the planner met.
enum fact {
  FACT_TEXT,        // an option or a warning
  FACT_NEVER,       // something that cannot be checked here
  FACT_VARIABLE,    // whether it is set; "NAME=", the value
  FACT_STATE,       // detail: a `struct state`
  FACT_CALL,        // number, result, `enum aftermath`, bits of the offsets, arguments; detail: memory before, after
  FACT_REHEARSAL,   // error; detail: a plan
  FACT_STATUS,      // error, whether a last link is followed, bits of `enum field`, each of those fields; the path
  FACT_ACCESS,      // error, the mode; the path
  FACT_LINK,        // error; the path, its target
  FACT_REAL,        // error; the path, its real path
  FACT_FILE_SYSTEM, // error, type; the path
  FACT_LISTING,     // error; the folder, then texts: a prefix, and the sorted names that have it
  FACT_CONTENT,     // error, offset, whether the file ends there; the path, the bytes
  FACT_LINE,        // the path of a short file, a text in it
  FACT_DESCRIPTOR,  // its number; detail: texts with which no clear path starts
  FACT_STARTABLE,   // the uses that rules govern; detail: texts, each "0" plus the uses granted, and a path
  FACT_PPRIV,       // `enum doubt`, owner, inode, change time; where bin/ppriv was
  FACT_LINK_IF_ANY, // the path, its target; it may be gone
  FACT_OWN_PROC,    // /proc goes by the numbers of this pid namespace
  FACT_DIGEST,      // error; the path, the SHA-256 of the file
  FACT_COUNT
};
enum aftermath { NOTHING_LEFT, CLOSE_RESULT, REPEAT_WITH_RESULT };
enum field { DEVICE, INODE, NAMES, TYPE, MODE, OWNER, GROUP, SIZE, CHANGED, FIELD_COUNT };
// Who may have changed an installation: the command, or the command if it was started in that project.
enum doubt { WRITABLE = 1, WRITABLE_IN_PROJECT = 2 };

enum { TYPE_BITS = 0170000, REGULAR_TYPE = 0100000 };

struct bytes {
  char *start;
  size_t size;
};

// compiled.c
// Returns only if this program is the plain launcher.
void run_if_compiled(char **argv, char **envp);
_Noreturn void run_compiled(struct bytes file, char **argv, char **envp);
uint64_t checksum_of(struct bytes file);

// facts.c
bool facts_are_sound(struct plan facts);
struct bytes detail_of(struct step *fact);
// The text after `text` in a list, the first after NULL, and NULL at the end.
char *next_in(struct bytes texts, char *text);
bool is_detail(struct step *fact, const char *bytes, size_t size);
// The first fact that does not hold, or NULL. The list is used up.
struct step *first_changed(struct plan facts, char **command, char **envp);

// file-facts.c
uint64_t field_of(const struct stat *status, enum field field);
// Into PATH_MAX bytes. Returns its length, or minus the error.
long real_path(const char *path, char *real);
bool file_fact_holds(struct step *fact);

// startable.c
// Whether the rules surely grant all that the command needs in order to start, so that there is nothing to say.
bool is_startable(struct step *fact, const char *command, char **envp);

// afresh.c
_Noreturn void plan_afresh(const struct plan *section, struct step *changed, char **command, char **envp);
