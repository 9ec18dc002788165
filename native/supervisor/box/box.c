#include "supervisor/box/box.h"

#include <linux/fcntl.h>

#include "base/message.h"
#include "supervisor/channel.h"
#include "supervisor/parent/tmp.h"
#include "supervisor/tables.h"

const struct box *box;
long box_record = -1;

static long close_at_exec(long file) { return sys(__NR_fcntl, file, F_SETFD, FD_CLOEXEC); }

long join_box(void) {
  struct table table = find_table(TABLE_BOX);
  if (!table.bytes) return 0;
  if (table.size != sizeof *box) return -EINVAL;
  box = (const struct box *)table.bytes;
  divert_complaint = tell_complaint;
  tmp_files[1] = box->keeper, box_record = box->record;
  long error = close_at_exec(box->keeper);
  return error ? error : close_at_exec(box->record);
}

bool asks_about_hosts(void) { return box && box->patience; }
