// Users and groups, through libc, so that every source in nsswitch.conf counts.
#include "addon.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>

#include "values.h"

enum { ENTRY_SIZE = 16 << 20, MOST_GROUPS = 65536 };

// A byte in each character, because neither a name nor a home need be UTF-8.
static napi_value from_raw_text(napi_env env, const char *text) {
  napi_value value = NULL;
  napi_create_string_latin1(env, text ? text : "", NAPI_AUTO_LENGTH, &value);
  return value;
}

// (name | uid, gid | -1) -> [name, home, uid, gid, ...groups], or undefined.
napi_value find_user(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  // Only the pages that get used cost anything.
  char *space = malloc(ENTRY_SIZE);
  gid_t *groups = malloc(MOST_GROUPS * sizeof *groups);
  const char *name = to_bytes(env, argv[0]).bytes;
  struct passwd entry, *user = NULL;
  if (space && name)
    getpwnam_r(name, &entry, space, ENTRY_SIZE, &user);
  else if (space)
    getpwuid_r((uid_t)to_number(env, argv[0]), &entry, space, ENTRY_SIZE, &user);

  napi_value list = NULL;
  int count = MOST_GROUPS;
  int64_t gid = to_number(env, argv[1]);
  if (user && gid < 0) gid = user->pw_gid;
  if (user && groups && getgrouplist(user->pw_name, (gid_t)gid, groups, &count) >= 0) {
    napi_value head[] = {from_raw_text(env, user->pw_name), from_raw_text(env, user->pw_dir),
                         from_number(env, user->pw_uid), from_number(env, gid)};
    list = from_list(env, head, 4);
    for (int index = 0; index < count; index++)
      napi_set_element(env, list, 4 + (uint32_t)index, from_number(env, groups[index]));
  }
  free(space);
  free(groups);
  return list;
}

// (name) -> gid, or undefined.
napi_value find_group(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char *space = malloc(ENTRY_SIZE);
  struct group entry, *group = NULL;
  if (space) getgrnam_r(to_bytes(env, argv[0]).bytes, &entry, space, ENTRY_SIZE, &group);
  napi_value gid = group ? from_number(env, group->gr_gid) : NULL;
  free(space);
  return gid;
}
