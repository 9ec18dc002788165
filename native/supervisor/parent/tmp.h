// Makes and removes the folder of @tmp.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

// The real path of the folder that @tmp has made, or NULL. It is granted as `{zone}` would be.
extern const char *tmp_folder;

// The folder and the one that it lies in, or -1. In a box, the second is the socket to its keeper.
extern long tmp_files[2];

// "TMPDIR=...", or NULL.
char *tmp_variable(void);
long make_tmp(struct step *step, struct run *run);
long make_tmp_in(const char *parent);

// Uses the folder that the step names. Another process has made it, and will remove it.
long borrow_tmp(struct step *step, struct run *run);
void remove_tmp(void);
