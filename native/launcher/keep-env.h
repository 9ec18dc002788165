// Leaves a command only the variables that its rules let through.
#pragma once
#include "base/syscall.h"
#include "generated/plan.h"

char **kept_variables(char **envp, struct step *step);
