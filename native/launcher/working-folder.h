// Whoever starts the launcher chooses its working folder, after the plan was made.
#pragma once
#include "plan/step.h"

// Carries out an OP_CWD.
void warn_if_elsewhere(struct step *step);
