#include "supervisor/broker/read.h"

#include <linux/fcntl.h>

#include "base/descriptor.h"
#include "supervisor/broker/judge.h"
#include "supervisor/broker/layers.h"
#include "supervisor/broker/named-pipe.h"
#include "supervisor/broker/open.h"
#include "supervisor/broker/quick-read.h"
#include "supervisor/broker/readable.h"
#include "supervisor/files/pinned.h"
#include "supervisor/matcher.h"
#include "supervisor/refusals.h"
#include "supervisor/tables.h"

static void foresee_refusal(const struct call *call, struct place *place) {
  if (!foresees_refusals() || place->area == AREA_GRANTED) return;
  struct decision decision = decide_path(find_table(TABLE_ENTRIES), ACCESS_READ, place->name);
  if (decision.is_denied && !pin_file(place))
    note_refusal(call, ACCESS_READ, place->name, decision.entry);
}

static long open_for_reading(struct request *request) {
  struct place *place = &request->place;
  if (has_type(&place->status, S_IFDIR)) return CONTINUE;
  long error = judge_access(request->call, ACCESS_READ, place, EXPECTS_FILE);
  if (error) return error;
  if (layer_lets_read(place->name)) return CONTINUE;
  bool waits = has_type(&place->status, S_IFIFO) && !(request->flags & O_NONBLOCK);
  return waits ? open_when_written(request) : open_existing(request);
}

// A folder's path may end in a slash or in dots, so it is found as the place of a name within it.
static long open_folder(struct request *request) {
  struct place *place = &request->place;
  long error = find_place_in(request->call, &request->path, !(request->flags & O_NOFOLLOW), place);
  if (error) return error;
  if (place->area != AREA_BROKERED || is_kernel_file(place->folder)) return CONTINUE;
  size_t end = (size_t)(place->last - place->name) - 1;
  place->name[end ? end : 1] = 0;
  place->file = sys(__NR_fcntl, place->folder, F_DUPFD_CLOEXEC, 0);
  if (status_of(place->file, "", &place->status)) return CONTINUE;
  if ((error = judge_access(request->call, ACCESS_READ, place, EXPECTS_FILE))) return error;
  // Opening "." would need the right to search it too.
  AUTO_CLOSE long folder =
      sys_for(request->call, __NR_openat, AT_FDCWD, DESCRIPTOR_PATH(place->folder),
              request->flags & ~(uint32_t)O_NOFOLLOW);
  if (folder < 0) return folder;
  return answer_with_descriptor(request->call, folder, request->flags & O_CLOEXEC);
}

long read_call(struct request *request) {
  struct place *place = &request->place;
  bool wants_folder = request->flags & O_DIRECTORY, may_create = request->flags & O_CREAT;
  if (!(wants_folder ? brokers_listing() : brokers_reading())) return NOT_MINE;
  if (request->flags & (O_ACCMODE | O_TRUNC | __O_TMPFILE) ||
      (may_create && request->flags & O_EXCL))
    return NOT_MINE;
  if (!may_create && is_open_for_floor(request)) return CONTINUE;
  enum last_name last = request->flags & O_NOFOLLOW ? LAST_ITSELF : LAST_FOLLOWED;
  long error = find_place(request->call, &request->path, last, place);
  if (may_create && (error || place->area != AREA_BROKERED || place->file < 0 || place->has_slash ||
                     wants_folder || has_type(&place->status, S_IFDIR)))
    return NOT_MINE;
  if (error && error != CONTINUE) return error;
  if (error || place->has_slash) return brokers_listing() ? open_folder(request) : CONTINUE;
  // A tree's own folder lies outside it.
  if (brokers_listing() && place->area != AREA_GRANTED && !pin_file(place) &&
      has_type(&place->status, S_IFDIR))
    return open_folder(request);
  if (place->area != AREA_BROKERED) return foresee_refusal(request->call, place), CONTINUE;
  // Left to the floor, a file that is made meanwhile would give EACCES.
  if (place->file < 0) return place->file;
  return wants_folder ? CONTINUE : open_for_reading(request);
}
