#include "launcher/find-node.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "base/environment.h"
#include "base/memory.h"
#include "base/syscall.h"
#include "base/text.h"
#include "launcher/project.h"
#include "plan/exec.h"

enum { FILE_TYPE = 0170000, REGULAR_FILE = 0100000 };

// Each holds a folder, or a list of them.
static const char *const FOLDER_VARIABLES[] = {
    "PATH=",     "LD_LIBRARY_PATH=", "HOME=",          "XDG_CONFIG_HOME=", "XDG_DATA_HOME=",
    "ASDF_DIR=", "ASDF_DATA_DIR=",   "MISE_DATA_DIR=", "MISE_CONFIG_DIR=", "NODENV_ROOT=",
    "NVM_DIR=",  "FNM_DIR=",         "N_PREFIX=",      "PROTO_HOME=",      "VOLTA_HOME=",
    NULL};
static const char *const VERSION_VARIABLES[] = {
    "ASDF_NODEJS_VERSION=", "MISE_NODE_VERSION=", "NODENV_VERSION=", "PROTO_NODE_VERSION=", NULL};
enum { MOST_NODES = 32, MOST_VARIABLES = 32 };

const char *next_folder(const char *list, char *folder) {
  while (*list && *list != ':') *folder++ = *list++;
  *folder = 0;
  return *list ? list + 1 : NULL;
}

struct found {
  char **paths;
  struct stat files[MOST_NODES];
  size_t count;
};

static void consider(struct found *found, const char *path, bool trusted) {
  struct stat *file = &found->files[found->count];
  if (found->count == MOST_NODES || sys(__NR_newfstatat, AT_FDCWD, path, file)) return;
  if ((file->st_mode & FILE_TYPE) != REGULAR_FILE || !(file->st_mode & 0111)) return;
  for (struct stat *other = found->files; other < file; other++)
    if (other->st_dev == file->st_dev && other->st_ino == file->st_ino) return;
  if (is_controlled(path) != trusted) found->paths[found->count++] = absolute_path(path);
}

static void search(struct found *found, const char *folders, bool trusted) {
  size_t size = folders ? text_length(folders) + sizeof "/node" : 0;
  char *path = folders ? reserve(size) : NULL;
  while (folders) {
    folders = next_folder(folders, path);
    extend(path, size, *path ? "/node" : "node");
    consider(found, path, trusted);
  }
}

static char **list_nodes(const char *beside, char **envp, bool trusted) {
  struct found found = {.paths = reserve((MOST_NODES + 1) * sizeof(char *))};
  search(&found, variable(envp, "PATH="), trusted);
  const char *npms = variable(envp, "npm_node_execpath=");
  // Bun puts its own path there.
  if (npms && text_length(npms) > 5 && same_text(npms + text_length(npms) - 5, "/node"))
    consider(&found, npms, trusted);
  // sudo and `env -i` take PATH away; npm puts a global command beside the Node that installed it.
  consider(&found, absolute_path(join_new(beside, "/node")), trusted);
  search(&found, DEFAULT_PATH, trusted);
  return found.paths;
}

char **trusted_nodes(const char *beside, char **envp) { return list_nodes(beside, envp, true); }

bool is_from_dependency(const char *node) { return has_part(node, "/node_modules/"); }

char *projects_node(const char *beside, char **envp) {
  char **nodes = list_nodes(beside, envp, false);
  // What the project itself holds goes before what any dependency may have put there.
  for (char **node = nodes; *node; node++)
    if (!is_from_dependency(*node)) return *node;
  return *nodes;
}

bool is_shim(const char *node) {
  char start[3] = "", target[PATH_MAX] = "";
  long file = sys(__NR_openat, AT_FDCWD, node, O_RDONLY | O_CLOEXEC);
  sys(__NR_read, file, start, 2);
  sys(__NR_close, file);
  sys(__NR_readlinkat, AT_FDCWD, node, target, sizeof target - 1);
  bool is_another_program = *target && !after(target, "node") && !has_part(target, "/node");
  return same_text(start, "#!") || is_another_program || has_part(node, "/shims/");
}

static bool has_any(const char *text, const char *characters) {
  for (; *text; text++)
    for (const char *character = characters; *character; character++)
      if (*text == *character) return true;
  return false;
}

// The list without the project's folders. The loader splits at ";" too, and expands "$".
static char *trusted_folders(const char *folders) {
  size_t size = text_length(folders) + 1, length = 0;
  char *folder = reserve(size), *list = reserve(size);
  while (folders) {
    folders = next_folder(folders, folder);
    if (has_any(folder, ";$") || is_controlled(folder)) continue;
    length += join(list + length, size - length, length ? ":" : "", folder);
  }
  return list;
}

char **node_environment(char **envp, bool trusted) {
  char **list = reserve(MOST_VARIABLES * sizeof *list), **to = list;
  for (const char *const *name = FOLDER_VARIABLES; *name; name++) {
    const char *value = variable(envp, *name);
    if (!value) continue;
    if (trusted) value = trusted_folders(value);
    if (!trusted || *value) *to++ = join_new(*name, value);
  }
  for (const char *const *name = VERSION_VARIABLES; *name; name++) {
    const char *value = variable(envp, *name);
    // A version may also be given as a path.
    if (value && !(trusted && has_any(value, "/:"))) *to++ = join_new(*name, value);
  }
  return list;
}
