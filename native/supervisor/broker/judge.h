// Whether the broker may make a call, and which error the caller gets if not. Each function returns
// 0, an error, or CONTINUE.
#pragma once
#include "generated/entries.h"
#include "supervisor/broker/place.h"

// What must be at a place for the call to have a chance. Linux reports that before any refusal.
enum expects { EXPECTS_FILE, EXPECTS_NOTHING, EXPECTS_EITHER };

// For a place in AREA_BROKERED.
long judge_access(const struct call *call, enum access_kind access, struct place *place,
                  enum expects expects);

// For making anything but a folder there.
long judge_new_file(const struct call *call, struct place *place);

// For giving the file at `from` the name of `to`. Both may be written.
long judge_move(const struct call *call, const struct place *from, const struct place *to);

// For a place outside AREA_BROKERED. It notes the refusal that the floor will make, if there is
// one, and returns CONTINUE. `changes_folder` is false for a call that only writes to a file.
long leave_to_floor(const struct call *call, struct place *place, enum expects expects,
                    bool changes_folder);
