// Tries the ways to a loopback TCP port that Landlock does not see, and prints each errno, or 0.
#define _GNU_SOURCE
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

static void report(int result) { printf("%d\n", result < 0 ? errno : 0); }

static int tcp(void) { return socket(AF_INET, SOCK_STREAM, 0); }

int main(int argc, char **argv) {
  struct sockaddr_in to = {AF_INET, htons(atoi(argv[argc - 1])), {htonl(INADDR_LOOPBACK)}, {0}};
  struct iovec byte = {"x", 1};
  struct mmsghdr message = {{.msg_name = &to, .msg_namelen = sizeof to, .msg_iov = &byte, .msg_iovlen = 1}, 0};

  int multipath = socket(AF_INET, SOCK_STREAM, 262);
  report(multipath < 0 ? multipath : connect(multipath, (struct sockaddr *)&to, sizeof to));
  report(sendto(tcp(), "x", 1, MSG_FASTOPEN, (struct sockaddr *)&to, sizeof to));
  report(sendmsg(tcp(), &message.msg_hdr, MSG_FASTOPEN));
  report(sendmmsg(tcp(), &message, 1, MSG_FASTOPEN));
}
