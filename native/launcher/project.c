#include "launcher/project.h"

#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/environment.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"

enum { MOST_LINKS = 40, MOST_ROOTS = 3 };

// To work in one of these, or above it, does not make the system's Node a project's.
static const char *const SYSTEM_FOLDERS[] = {
    "/usr/local/bin", "/usr/local/lib", "/usr/bin",   "/usr/lib",  "/etc", "/home",
    "/opt",           "/run",           "/nix/store", "/snap/bin", NULL};

// Real paths, in which the root is "".
static char home[PATH_MAX], roots[MOST_ROOTS][PATH_MAX], working[PATH_MAX];
static int root_count;

// What follows `folder` in a path that is it or lies in it, or NULL.
static const char *inside(const char *path, const char *folder) {
  const char *rest = after(path, folder);
  return rest && (!*rest || *rest == '/') ? rest : NULL;
}

static char *last_slash(char *path) {
  char *at = path + text_length(path);
  while (at > path && *at != '/') at--;
  return at;
}

// Under sudo, HOME is not the caller's.
static bool is_home(char *folder) {
  return same_text(folder, home) || (after(folder, "/home/") && last_slash(folder) == folder + 5);
}

static bool is_system(const char *folder) {
  for (const char *const *system = SYSTEM_FOLDERS; *system; system++)
    if (inside(*system, folder)) return true;
  return false;
}

static bool is_in_project(char *path) {
  for (int index = 0; index < root_count; index++) {
    const char *rest = inside(path, roots[index]);
    // Version managers live in the hidden folders of a home, and must work there too.
    if (rest && !(is_home(roots[index]) && (!*rest || rest[1] == '.'))) return true;
  }
  return false;
}

// Whether the path ends in node_modules. A link into lib/node_modules does not count, because
// global packages lie there, and Node itself can be one.
static bool is_dependencies(char *path, bool by_link) {
  char *name = last_slash(path);
  return same_text(name, "/node_modules") &&
         !(by_link && name >= path + 4 && after(name - 4, "/lib/"));
}

// A path that cannot be followed, because it is too long or has too many links, counts as the
// project's.
enum { IN_PROJECT = 1, IN_DEPENDENCIES = 2 };

// Follows an absolute path as the kernel would, and returns where its steps lie.
static int follow_path(const char *path, char real[PATH_MAX]) {
  char left[2 * PATH_MAX], target[2 * PATH_MAX];
  int met = 0;
  *real = 0;
  if (*path != '/' || text_length(path) >= PATH_MAX) return IN_PROJECT;
  JOIN(left, path);
  int links = 0;
  for (char *at = left; *at;) {
    char *folder_end = real + text_length(real), *end = folder_end;
    for (*end++ = '/'; *at && *at != '/' && end < real + PATH_MAX - 1;) *end++ = *at++;
    *end = 0;
    if (end >= real + PATH_MAX - 2) return IN_PROJECT;
    at += *at == '/';
    bool goes_up = same_text(folder_end, "/..");
    if (goes_up || same_text(folder_end, "/") || same_text(folder_end, "/.")) {
      *folder_end = 0;
      if (goes_up) *last_slash(real) = 0;
      continue;
    }
    if (is_in_project(real)) met |= IN_PROJECT;
    if (is_dependencies(real, links > 0)) met |= IN_DEPENDENCIES;
    long length = sys(__NR_readlinkat, AT_FDCWD, real, target, PATH_MAX);
    if (length <= 0) continue;
    if (++links > MOST_LINKS || (size_t)length + text_length(at) + 2 > sizeof target)
      return IN_PROJECT;
    join(target + length, sizeof target - (size_t)length, "/", at);
    JOIN(left, target);
    at = left;
    *(*at == '/' ? real : folder_end) = 0;
  }
  return met;
}

static bool holds(const char *folder, const char *name) {
  char path[PATH_MAX + 16];
  JOIN(path, folder, name);
  return !sys(__NR_faccessat, AT_FDCWD, path, 0);
}

// The outermost package or repository round a folder, or else the folder itself.
static void add_root(const char *start) {
  char folder[PATH_MAX], *root = roots[root_count];
  if (!start) return;
  follow_path(start, folder);
  if (is_system(folder)) return;
  join(root, PATH_MAX, folder);
  for (; !is_home(folder) && !is_system(folder); *last_slash(folder) = 0)
    if (holds(folder, "/package.json") || holds(folder, "/.git")) join(root, PATH_MAX, folder);
  root_count++;
}

void find_project(char **envp) {
  const char *given_home = variable(envp, "HOME=");
  if (given_home) follow_path(given_home, home);
  if (sys(__NR_getcwd, working, sizeof working) < 0 || *working != '/') *working = 0;
  add_root(*working ? working : variable(envp, "PWD="));
  // Where npm was started, and where Yarn puts the commands of dependencies.
  add_root(variable(envp, "INIT_CWD="));
  add_root(variable(envp, "BERRY_BIN_FOLDER="));
}

bool is_controlled(const char *path) {
  char real[PATH_MAX];
  return follow_path(path, real);
}

bool leads_through_project(const char *path) {
  char real[PATH_MAX];
  return follow_path(path, real) & IN_PROJECT;
}

char *absolute_path(const char *path) {
  return *path == '/' ? join_new(path) : join_new(*working ? working : ".", "/", path);
}
