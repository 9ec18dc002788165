// Asks again what the planner asked, and compares the answers. Nothing here knows what they mean.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

// The first fact that does not hold, or NULL. The list is used up.
struct step *first_changed(struct plan facts, char **command, char **envp);
