// bare-broker COMMAND...: the least that a broker costs. It is handed the calls by which tar makes a file, as ppriv's is.
// It judges nothing: it makes each new file for the caller, and lets the other calls go on.
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/openat2.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define SET_FLAGS _IOW('!', 4, __u64)
#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define RETURN(action) BPF_STMT(BPF_RET | BPF_K, action)
#define HAND_OVER(call) BPF_JUMP(BPF_JMP | BPF_JEQ, call, 0, 1), RETURN(SECCOMP_RET_USER_NOTIF)
enum { SYNC_WAKE_UP = 1, ADD_AND_SEND = 2 };

static struct sock_filter filter[] = {
    LOAD(nr),
    HAND_OVER(__NR_mkdirat),
    HAND_OVER(__NR_utimensat),
    HAND_OVER(__NR_fchown),
    HAND_OVER(__NR_fchmod),
    BPF_JUMP(BPF_JMP | BPF_JEQ, __NR_openat, 0, 3),
    LOAD(args[2]),
    BPF_JUMP(BPF_JMP | BPF_JSET, O_CREAT, 0, 1),
    RETURN(SECCOMP_RET_USER_NOTIF),
    RETURN(SECCOMP_RET_ALLOW),
};

// tar names its files from a descriptor. openat2 is used because this process is under the filter too.
static void create_for(int listener, const struct seccomp_notif *call) {
  char name[64] = "", path[128];
  struct iovec ours = {name, sizeof name - 1}, theirs = {(void *)call->data.args[1], sizeof name - 1};
  process_vm_readv(call->pid, &ours, 1, &theirs, 1, 0);
  snprintf(path, sizeof path, "/proc/%u/fd/%d/%s", call->pid, (int)call->data.args[0], name);
  struct open_how how = {.flags = call->data.args[2], .mode = call->data.args[3]};
  int file = syscall(__NR_openat2, AT_FDCWD, path, &how, sizeof how);
  struct seccomp_notif_addfd addition = {.id = call->id, .flags = ADD_AND_SEND, .srcfd = file};
  if (ioctl(listener, SECCOMP_IOCTL_NOTIF_ADDFD, &addition) < 0) _exit(1);
  close(file);
}

int main(int count, char **words) {
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  int listener = syscall(__NR_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program);
  if (count < 2 || listener < 0) return 1;
  ioctl(listener, SET_FLAGS, SYNC_WAKE_UP);
  // The child serves, and ends with the command.
  if (fork()) return execvp(words[1], words + 1);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (;;) {
    struct seccomp_notif call = {0};
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call)) continue;
    struct seccomp_notif_resp answer = {.id = call.id, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};
    if (call.data.nr == __NR_openat && (int)call.data.args[0] != AT_FDCWD) create_for(listener, &call);
    else ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &answer);
  }
}
