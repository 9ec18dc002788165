// The facts on files and descriptors.
#pragma once
#include <asm/stat.h>

#include "base/syscall.h"
#include "generated/compiled.h"
#include "generated/plan.h"

uint64_t field_of(const struct stat *status, enum field_kind field);

// Into PATH_MAX bytes. Returns its length, or minus the error.
long real_path(const char *path, char *real);
bool file_fact_holds(struct step *fact);
