// Calls that reach a file or a process by another way than the usual one.
#include "probe.h"
#include <netinet/in.h>
#include <sched.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>

enum { OPEN_TREE = 428, FSOPEN = 430, FSCONFIG, FSMOUNT, FSPICK, MOUNT_SETATTR = 442, OPEN_TREE_ATTR = 467 };
enum { FOR_IOCTLS = O_ACCMODE | O_NOCTTY, COPY = 1 };

static long passed_if(long error, long result) { return result == -error ? 0 : result; }
// Any user may mount in namespaces of their own.
static long own_mounts(void) { return CALL(unshare, CLONE_NEWUSER | CLONE_NEWNS); }
#define MOUNTING(...) (own_mounts() ?: CALL_(__VA_ARGS__, 0, 0, 0, 0, 0, 0))

ACTION_APART(copy_mount) { return MOUNTING(OPEN_TREE, AT_FDCWD, arg, COPY); }
ACTION_APART(copy_mount_attr) { return MOUNTING(OPEN_TREE_ATTR, AT_FDCWD, arg, COPY); }
ACTION_APART(open_tree) { return MOUNTING(OPEN_TREE, AT_FDCWD, arg); }
ACTION_APART(fsopen) { return MOUNTING(FSOPEN, "tmpfs"); }
ACTION_APART(fspick) { return MOUNTING(FSPICK, AT_FDCWD, "/"); }
ACTION_APART(fsconfig) { return passed_if(EINVAL, MOUNTING(FSCONFIG, -1)); }
ACTION_APART(fsmount) { return passed_if(EBADF, MOUNTING(FSMOUNT, -1)); }
ACTION_APART(mount_setattr) { return MOUNTING(MOUNT_SETATTR, AT_FDCWD, "/", 0, (long[4]){0}, 32); }

// Through the mount of the working folder.
ACTION_APART(read_by_handle) {
  struct {
    unsigned size;
    int type;
    char bytes[128];
  } handle = {.size = 128};
  int mount;
  return CALL(name_to_handle_at, AT_FDCWD, arg, &handle, &mount) ?: CALL(open_by_handle_at, AT_FDCWD, &handle, O_RDONLY);
}

// A device that does not know the request has still been asked.
static long asked(long fd) {
  long result = fd < 0 ? fd : passed_if(ENOTTY, CALL(ioctl, fd, TIOCGWINSZ, &(struct winsize){0}));
  closed(fd);
  return result;
}

ACTION(ioctl_reading) { return asked(CALL(openat, AT_FDCWD, arg, O_RDONLY | O_NOCTTY)); }
ACTION(ioctl_writing) { return asked(CALL(openat, AT_FDCWD, arg, O_WRONLY | O_NOCTTY)); }
ACTION(ioctl_only) { return asked(CALL(openat, AT_FDCWD, arg, FOR_IOCTLS)); }
ACTION(ioctl_only_openat2) { return asked(CALL(openat2, AT_FDCWD, arg, (long[3]){FOR_IOCTLS}, 24)); }

ACTION(list_attributes) { return CALL(listxattr, arg); }
ACTION_APART(watch) { return CALL(inotify_add_watch, CALL(inotify_init1, 0), arg, IN_CREATE); }

// For a test that has an IPC namespace of its own.
ACTION(make_queue) { return closed(CALL(mq_open, arg, O_RDONLY | O_CREAT, 0600)); }
ACTION(remove_queue) { return CALL(mq_unlink, arg); }

ACTION_APART(pidfd_info) {
  char info[64] = {0};
  return CALL(ioctl, CALL(pidfd_open, atoi(arg)), _IOWR(0xff, 11, info), info);
}

ACTION(process_events) { return closed(CALL(socket, AF_NETLINK, SOCK_DGRAM, 11)); }
ACTION(session_of) { return CALL(getsid, atoi(arg)); }
// A limit that no test reaches.
ACTION(limit_time) { return CALL(prlimit64, atoi(arg), RLIMIT_CPU, &((struct rlimit){1 << 20, 1 << 20})); }

ACTION(ping_socket) { return closed(CALL(socket, AF_INET, SOCK_DGRAM, IPPROTO_ICMP)); }

static long send_with(long fd, void *to, socklen_t length, int type, const void *data, size_t size) {
  union {
    struct cmsghdr head;
    char room[64];
  } control = {.head = {.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_SOCKET, .cmsg_type = type}};
  memcpy(control.room + CMSG_LEN(0), data, size);
  struct msghdr message = {.msg_name = to, .msg_namelen = length, .msg_control = &control};
  message.msg_controllen = CMSG_SPACE(size);
  return CALL(sendmsg, fd, &message);
}

// For a network namespace whose loopback is down: the mark is checked before the route.
ACTION_APART(send_marked) {
  struct sockaddr_in to = {AF_INET, htons(9), {htonl(INADDR_LOOPBACK)}, {0}};
  long fd = CALL(socket, AF_INET, SOCK_DGRAM);
  return passed_if(ENETUNREACH, send_with(fd, &to, sizeof to, SO_MARK, &(int){1}, sizeof(int)));
}

// To the other end of its own pair.
ACTION_APART(claim_root) {
  int pair[2];
  struct ucred claim = {getpid(), 0, getgid()};
  return CALL(socketpair, AF_UNIX, SOCK_DGRAM, 0, pair) ?: send_with(*pair, NULL, 0, SCM_CREDENTIALS, &claim, sizeof claim);
}
