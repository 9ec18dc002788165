// What /proc says of a calling thread, and acting with its credentials.
#pragma once
#include "supervisor/call.h"

// Finds out whether pidfd_getfd works, on a descriptor of the command's.
void probe_copying(long command, int number);
bool can_copy_descriptors(void);

// A copy of one of the caller's descriptors, to be closed. Where none can be had, it is what
// `pin_descriptor` gives: the same file, with O_PATH.
long take_descriptor(const struct call *call, int number);
long pin_descriptor(const struct call *call, int number);

// What one of the caller's descriptors was at one moment. `flags` are those of open.
struct descriptor_info {
  uint64_t flags, mount, inode;
};
long describe_descriptor(const struct call *call, int number, struct descriptor_info *info);

// `entry` is "ns/net" or the like.
bool shares_namespace(const struct call *call, const char *entry);

// The caller's process id.
long process_of(const struct call *call);

// Whether a signal has come for the caller, which cannot take it until it is answered.
bool is_interrupted(const struct call *call);

// Takes on the caller's ids, groups and effective capabilities until the handler returns, or
// `act_as_self`. Call it after reading from the caller, and before whatever checks permissions. It
// is free where they cannot differ from ours.
long act_as_caller(const struct call *call);
void act_as_self(void);

// Whether that has changed any of our credentials.
bool acts_as_another(void);

// Fails unless /proc numbers processes as we do.
long check_proc(void);

// Once the supervisor has its final credentials.
long remember_self(void);

// So that even a stopped supervisor ends the command of a parent that is killed. A change of ids
// undoes it.
void wake_when_orphaned(void);
