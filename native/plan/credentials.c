#include "plan/credentials.h"

#include <linux/capability.h>
#include <linux/prctl.h>

#include "base/syscall.h"
#include "generated/plan.h"

long read_capabilities(struct state *state) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct half[2] = {{0}};
  long error = sys(__NR_capget, &header, half);
  state->effective = half[0].effective | (uint64_t)half[1].effective << 32;
  state->permitted = half[0].permitted | (uint64_t)half[1].permitted << 32;
  state->inheritable = half[0].inheritable | (uint64_t)half[1].inheritable << 32;
  return error;
}

long write_capabilities(uint64_t effective, uint64_t permitted, uint64_t inheritable) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct half[2] = {
      {(uint32_t)effective, (uint32_t)permitted, (uint32_t)inheritable},
      {effective >> 32, permitted >> 32, inheritable >> 32},
  };
  return sys(__NR_capset, &header, half);
}

long read_state(struct state *state, bool all) {
  uint32_t uid[3] = {0}, gid[3] = {0};
  long error;
  *state = (struct state){0};
  if ((error = sys(__NR_getresuid, uid, uid + 1, uid + 2))) return error;
  if ((error = sys(__NR_getresgid, gid, gid + 1, gid + 2))) return error;
  for (int index = 0; index < 3; index++)
    state->uid[index] = uid[index], state->gid[index] = gid[index];
  if ((error = read_capabilities(state)) || !all) return error;
  for (int number = 0; number < 64; number++) {
    long bounding = sys(__NR_prctl, PR_CAPBSET_READ, number);
    if (bounding == -EINVAL && number > CAP_AUDIT_READ) break;
    bool may_be_ambient = state->inheritable >> number & 1;
    long ambient =
        may_be_ambient ? sys(__NR_prctl, PR_CAP_AMBIENT, PR_CAP_AMBIENT_IS_SET, number) : 0;
    if (bounding < 0 || ambient < 0) return bounding < 0 ? bounding : ambient;
    state->bounding |= (uint64_t)bounding << number;
    state->ambient |= (uint64_t)ambient << number;
  }
  long securebits = sys(__NR_prctl, PR_GET_SECUREBITS),
       no_new_privs = sys(__NR_prctl, PR_GET_NO_NEW_PRIVS);
  state->securebits = (uint64_t)securebits;
  state->no_new_privs = (uint64_t)no_new_privs;
  return securebits < 0 ? securebits : no_new_privs < 0 ? no_new_privs : 0;
}
