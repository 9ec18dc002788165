#include "launcher/compiled/replan.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/environment.h"
#include "base/linux.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/syscall.h"
#include "base/text.h"
#include "generated/compiled.h"
#include "generated/plan.h"
#include "launcher/compiled/check-facts.h"
#include "launcher/compiled/file-facts.h"
#include "launcher/find-node.h"
#include "launcher/project.h"
#include "plan/exec.h"
#include "plan/step.h"

static _Noreturn void refuse(struct step *changed, const char *why, const char *subject) {
  if (changed) {
    bool is_never = changed->op == FACT_NEVER;
    complain(is_never ? "this compiled file always plans afresh:"
                      : "the compiled plan is stale because of",
             step_data(changed), 0);
  }
  complain(why, subject, 0);
  die("the command was not run", NULL, 0);
}

// `place` tells of the bin/ppriv that compiled this file.
static bool is_same_file(struct step *place, const struct stat *file) {
  return file->st_ino == place->arg[2] && field_of(file, FIELD_CHANGED) == place->arg[3];
}

static bool is_trusted(struct step *place, uint64_t owner, uint64_t root) {
  return owner == root || owner == 0 || owner == place->arg[1] || (long)owner == sys(__NR_geteuid);
}

// Whether the path is a regular file with a trusted owner. If ppriv was removed, another user could
// have made the path again, even as a mere link with their own `node` beside it.
static bool is_program(struct step *place, const char *path, uint64_t root, struct stat *file) {
  struct stat name = {0};
  if (sys(__NR_newfstatat, AT_FDCWD, path, &name, AT_SYMLINK_NOFOLLOW) ||
      sys(__NR_newfstatat, AT_FDCWD, path, file))
    return false;
  if (name.st_uid != file->st_uid && !is_trusted(place, name.st_uid, root)) return false;
  // In a user namespace, such as a mask's, the owner may have no number.
  return (file->st_mode & TYPE_BITS) == REGULAR_TYPE &&
         (is_same_file(place, file) || is_trusted(place, file->st_uid, root));
}

static bool is_in_doubt(struct step *place, const char *path) {
  return place->arg[0] & DOUBT_WRITABLE ||
         (place->arg[0] & DOUBT_WRITABLE_IN_PROJECT && leads_through_project(path));
}

// True only for the bin/ppriv of a real installation. A version manager's shim obeys the project,
// and a compiled file may have the same name.
static bool is_installation(const char *path) {
  char real[PATH_MAX + 16];
  long root = real_path(path, real) - (long)text_length("/bin/ppriv");
  if (root < 0 || !same_text(real + root, "/bin/ppriv")) return false;
  join(real + root, sizeof real - (size_t)root, "/bin/without-launcher.sh");
  return !sys(__NR_faccessat, AT_FDCWD, real, 0);
}

static char *search_for_ppriv(struct step *place, const char *folders) {
  size_t size = folders ? text_length(folders) + sizeof "/ppriv" : 0;
  char *path = folders ? reserve(size) : NULL;
  // In a user namespace root may be unmapped, and then shows as the overflow uid. The owner of /
  // stands for root here, since the caller's own PATH names the place.
  struct stat top = {0};
  sys(__NR_newfstatat, AT_FDCWD, "/", &top);
  while (folders) {
    struct stat file = {0};
    folders = next_folder(folders, path);
    extend(path, size, "/ppriv");
    if (*path != '/' || !is_program(place, path, top.st_uid, &file) || !is_installation(path))
      continue;
    // The same file under another name is the copy that the user chose, moved.
    if (is_same_file(place, &file) ? !is_in_doubt(place, path) : !is_controlled(path)) return path;
  }
  return NULL;
}

static bool is_one_file(const char *a, const char *b) {
  char real[2][PATH_MAX];
  return real_path(a, real[0]) < 0 || real_path(b, real[1]) < 0 || same_text(real[0], real[1]);
}

// Whether the installation is as it was at compile time. This reads every file of ppriv, so it is
// asked only of a copy that a confined command could have changed.
static bool is_untouched(const struct plan *section, char **envp) {
  return !first_changed(section[SECTION_INSTALLATION], (char *[]){NULL}, envp);
}

static char *find_ppriv(const struct plan *section, struct step *changed, char **envp) {
  struct step *last = NULL;
  const char *doubted = NULL;
  for (struct step *place = NULL; (place = next_step(section[SECTION_PLACES], place));) {
    if (place->op != FACT_PPRIV) continue;
    char *path = step_data(last = place);
    struct stat file = {0};
    if (!is_program(place, path, 0, &file)) continue;
    if (!is_in_doubt(place, path) || (is_same_file(place, &file) && is_untouched(section, envp)))
      return path;
    doubted = path;
  }
  char *found = last ? search_for_ppriv(last, variable(envp, "PATH=")) : NULL;
  if (last && !found) found = search_for_ppriv(last, DEFAULT_PATH);
  if (found && !(doubted && is_one_file(found, doubted))) return found;
  if (doubted)
    refuse(changed,
           "ppriv has changed where a confined command could have changed it; if you trust it, "
           "compile again with",
           doubted);
  refuse(changed,
         "planning afresh needs ppriv on the PATH, out of the project's reach, or where it was:",
         last ? step_data(last) : NULL);
}

static bool has_node(const char *ppriv, char **envp) {
  char *beside = absolute_path(ppriv), *name = beside + text_length(beside);
  while (name > beside && *name != '/') name--;
  *name = 0;
  return *trusted_nodes(beside, envp) || projects_node(beside, envp);
}

_Noreturn void plan_afresh(const struct plan *section, struct step *changed, char **command,
                           char **envp) {
  find_project(envp);
  char *ppriv = find_ppriv(section, changed, envp);
  if (!has_node(ppriv, envp))
    refuse(changed, "planning afresh needs Node.js 20 or later on the PATH, and found none", NULL);
  char **words =
           reserve(section[SECTION_OPTIONS].size + (list_length(command) + 4) * sizeof *words),
       **to = words;
  *to++ = ppriv, *to++ = "-e";
  for (struct step *option = NULL; (option = next_step(section[SECTION_OPTIONS], option));)
    *to++ = step_data(option);
  for (*to++ = "--"; *command;) *to++ = *command++;
  complain("cannot start", ppriv, sys(__NR_execve, ppriv, words, envp));
  refuse(changed, "cannot plan afresh", NULL);
}
