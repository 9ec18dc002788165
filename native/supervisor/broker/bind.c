#include "supervisor/broker/bind.h"

#include <asm/socket.h>
#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "base/files.h"
#include "base/text.h"
#include "generated/broker.h"
#include "supervisor/broker/judge.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/umask.h"
#include "supervisor/caller.h"
#include "supervisor/files/grants.h"
#include "supervisor/net/socket.h"
#include "supervisor/tables.h"

enum { PATH_AT = 2, LONGEST_UNIX_ADDRESS = 110 };

static long bind_from(const struct call *call, long folder, long socket, const char *path) {
  struct {
    uint16_t family;
    char path[LONGEST_UNIX_ADDRESS];
  } address = {UNIX_FAMILY, {0}};
  size_t length = PATH_AT + JOIN(address.path, path);
  long result = sys(__NR_fchdir, folder);
  if (!result) result = sys_for(call, __NR_bind, socket, &address, length);
  AUTO_CLOSE long root = pin(AT_FDCWD, "/", 0);
  sys(__NR_fchdir, root);
  return result;
}

// A socket tells the path that it was bound with, and programs pass that on, so we bind with the
// caller's own words. The kernel then follows the path again. That is safe if it has no link, and
// no folder on its way is granted: then only we can change those folders. Any other path loses all
// but its last name.
static long bind_at(const struct call *call, long socket, const char *path, struct place *place) {
  const char *rest;
  if (find_granted_tree(place->name, &rest) || take_umask(call)) return CONTINUE;
  if (!place->start_length || (*path == '/' && place->start_length > 1))
    return bind_from(call, place->folder, socket, place->last);
  char start[PATH_SIZE];
  JOIN(start, place->name);
  start[place->start_length] = 0;
  AUTO_CLOSE long folder = pin(AT_FDCWD, start, O_DIRECTORY);
  return folder < 0 ? CONTINUE : bind_from(call, folder, socket, path);
}

long bind_for(const struct call *call, long socket, const char *address, uint32_t length) {
  static struct given_path path = {.start = AT_FDCWD};
  static struct place place = NO_PLACE;
  if (!find_table(TABLE_BROKER_PATHS).bytes || length <= PATH_AT || length > LONGEST_UNIX_ADDRESS ||
      address[0] != UNIX_FAMILY || address[1] || !address[PATH_AT])
    return CONTINUE;
  JOIN(path.text, address + PATH_AT);
  long result = find_place(call, &path, LAST_MADE, &place);
  if (!result && place.has_slash) result = CONTINUE;
  if (!result && place.area != AREA_BROKERED)
    result = leave_to_floor(call, &place, EXPECTS_NOTHING, true);
  if (!result) result = judge_new_file(call, &place);
  if (!result) result = bind_at(call, socket, path.text, &place);
  leave_place(&place);
  return result == -EEXIST ? -EADDRINUSE : result;
}

long bind_call(const struct call *call) {
  char address[LONGEST_UNIX_ADDRESS + 1] = {0};
  uint32_t length = (uint32_t)call->arg[2];
  if (length > LONGEST_UNIX_ADDRESS || read_memory(call, call->arg[1], address, length))
    return CONTINUE;
  AUTO_CLOSE long socket = take_descriptor(call, (int)call->arg[0]);
  if (socket < 0 || socket_option(socket, SOL_SOCKET, SO_DOMAIN) != UNIX_FAMILY) return CONTINUE;
  return bind_for(call, socket, address, length);
}
