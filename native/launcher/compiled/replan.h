// A stale plan gives way to `ppriv -e OPTIONS -- COMMAND`. That, and the two files in bin/ by which
// it tells an installation, are all that a compiled file knows of a later ppriv.
#pragma once
#include "generated/plan.h"
#include "plan/step.h"

_Noreturn void plan_afresh(const struct plan *section, struct step *changed, char **command,
                           char **envp);
