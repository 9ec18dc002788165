// machine ubuntu|docker COMMAND...: runs a command with the refusals that it would meet there.
// Ubuntu 24.04 lets a user namespace be made, and nothing be mounted in it. Docker's default filter
// also refuses namespaces and some other calls, and its root has only a few capabilities.
#define _GNU_SOURCE
#include <errno.h>
#include <linux/filter.h>
#include <linux/sched.h>
#include <linux/seccomp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define FAIL(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | (error))
#define ALLOW BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
#define ANSWER(number, error) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1), FAIL(error)
#define REFUSE(number) ANSWER(number, EPERM)
#define REFUSE_FROM_TO(first, last)                 \
  BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, first, 0, 2), \
      BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, last, 1, 0), FAIL(EPERM)
#define INSTALL(rules) install(rules, sizeof rules / sizeof *rules)

// Calls from 424 on have the same number on every processor, and old headers lack them.
enum {
  IO_URING_SETUP = 425,
  IO_URING_REGISTER = 427,
  OPEN_TREE = 428,
  FSPICK = 433,
  CLONE3 = 435,
  PIDFD_GETFD = 438,
  PROCESS_MADVISE = 440,
  MOUNT_SETATTR = 442,
  QUOTACTL_FD = 443,
  LSM_GET_SELF_ATTR = 459,
  LSM_LIST_MODULES = 461,
  OPEN_TREE_ATTR = 467,
  FILE_GETATTR = 468,
  FILE_SETATTR = 469,
};

static struct sock_filter NO_MOUNTS[] = {
    LOAD(nr),
    REFUSE(SYS_mount),
    REFUSE(SYS_umount2),
    REFUSE(SYS_pivot_root),
    REFUSE_FROM_TO(OPEN_TREE, FSPICK),
    REFUSE(MOUNT_SETATTR),
    REFUSE(OPEN_TREE_ATTR),
    ALLOW,
};

static struct sock_filter CONTAINED[] = {
    LOAD(nr),
    REFUSE(SYS_add_key),
    REFUSE(SYS_bpf),
    REFUSE(SYS_fanotify_init),
    REFUSE(SYS_kcmp),
    REFUSE(SYS_keyctl),
    REFUSE(SYS_open_by_handle_at),
    REFUSE(SYS_perf_event_open),
    REFUSE(SYS_request_key),
    REFUSE(SYS_setns),
    REFUSE(SYS_unshare),
    REFUSE(SYS_userfaultfd),
    REFUSE(PIDFD_GETFD),
    REFUSE(PROCESS_MADVISE),
    REFUSE(QUOTACTL_FD),
    REFUSE_FROM_TO(IO_URING_SETUP, IO_URING_REGISTER),
    REFUSE_FROM_TO(LSM_GET_SELF_ATTR, LSM_LIST_MODULES),
    ANSWER(CLONE3, ENOSYS),
    // The runtime answers so for calls that are newer than all in its list.
    ANSWER(FILE_GETATTR, ENOSYS),
    ANSWER(FILE_SETATTR, ENOSYS),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 3),
    LOAD(args[0]),
    BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K,
             CLONE_NEWCGROUP | CLONE_NEWIPC | CLONE_NEWNET | CLONE_NEWNS | CLONE_NEWPID |
                 CLONE_NEWUSER | CLONE_NEWUTS,
             0, 1),
    FAIL(EPERM),
    ALLOW,
};

// What /proc/self/status shows as CapBnd in a container.
static const unsigned long long DOCKER_CAPABILITIES = 0xa80425fb;

// Only who has CAP_SYS_ADMIN can have a filter without no_new_privs.
static bool install(struct sock_filter *rules, unsigned short count) {
  struct sock_fprog filter = {count, rules};
  if (!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) return true;
  return !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
         !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

// After an exec, root has what the bounding set holds.
static bool bound_capabilities(void) {
  for (int bit = 0; prctl(PR_CAPBSET_READ, bit) >= 0; bit++)
    if (!(DOCKER_CAPABILITIES >> bit & 1) && prctl(PR_CAPBSET_DROP, bit)) return false;
  return true;
}

int main(int argc, char **argv) {
  bool is_docker = argc > 2 && !strcmp(argv[1], "docker");
  if (!is_docker && (argc < 3 || strcmp(argv[1], "ubuntu"))) {
    fputs("usage: machine ubuntu|docker COMMAND...\n", stderr);
    return 2;
  }
  if (!INSTALL(NO_MOUNTS) ||
      (is_docker && (!INSTALL(CONTAINED) || (!geteuid() && !bound_capabilities())))) {
    perror("machine");
    return 2;
  }
  execvp(argv[2], argv + 2);
  perror(argv[2]);
  return 127;
}
