#include "find-node.h"

#include <asm/stat.h>
#include <linux/fcntl.h>
#include <linux/limits.h>

#include "../common/exec.h"
#include "launcher.h"
#include "project.h"

enum { FILE_TYPE = 0170000, REGULAR_FILE = 0100000 };

// Each holds a folder, or a list of them.
static const char *const FOLDER_VARIABLES[] = {
    "PATH=",     "LD_LIBRARY_PATH=", "HOME=",          "XDG_CONFIG_HOME=", "XDG_DATA_HOME=",
    "ASDF_DIR=", "ASDF_DATA_DIR=",   "MISE_DATA_DIR=", "MISE_CONFIG_DIR=", "NODENV_ROOT=",
    "NVM_DIR=",  "FNM_DIR=",         "N_PREFIX=",      "PROTO_HOME=",      "VOLTA_HOME=",
    NULL};
static const char *const VERSION_VARIABLES[] = {"ASDF_NODEJS_VERSION=", "MISE_NODE_VERSION=", "NODENV_VERSION=",
                                                "PROTO_NODE_VERSION=", NULL};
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
  char *path = folders ? reserve(text_length(folders) + sizeof "/node") : NULL;
  while (folders) {
    folders = next_folder(folders, path);
    append(path + text_length(path), *path ? "/node" : "node");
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
  char *neighbour = reserve(text_length(beside) + sizeof "/node");
  append(append(neighbour, beside), "/node");
  consider(&found, absolute_path(neighbour), trusted);
  search(&found, DEFAULT_PATH, trusted);
  return found.paths;
}

char **trusted_nodes(const char *beside, char **envp) { return list_nodes(beside, envp, true); }

bool has_part(const char *text, const char *part) {
  while (*text && !after(text, part)) text++;
  return *text;
}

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

// The loader splits at ";" too, and expands "$".
static char *append_trusted(char *to, const char *folders) {
  char *folder = reserve(text_length(folders)), *start = to;
  while (folders) {
    folders = next_folder(folders, folder);
    if (!has_any(folder, ";$") && !is_controlled(folder)) to = append(append(to, to > start ? ":" : ""), folder);
  }
  return to;
}

static char *new_entry(const char *name, const char *value) {
  char *entry = reserve(text_length(name) + text_length(value));
  append(append(entry, name), value);
  return entry;
}

char **node_environment(char **envp, bool trusted) {
  char **list = reserve(MOST_VARIABLES * sizeof *list), **to = list;
  for (const char *const *name = FOLDER_VARIABLES; *name; name++) {
    const char *value = variable(envp, *name);
    if (!value) continue;
    char *entry = new_entry(*name, value), *start = entry + text_length(*name);
    if (!trusted || append_trusted(start, value) > start) *to++ = entry;
  }
  for (const char *const *name = VERSION_VARIABLES; *name; name++) {
    const char *value = variable(envp, *name);
    // A version may also be given as a path.
    if (value && !(trusted && has_any(value, "/:"))) *to++ = new_entry(*name, value);
  }
  return list;
}
