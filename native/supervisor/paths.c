// Judges the calls that name a file: those on unix sockets, and those that change attributes.
#include "supervisor.h"

long paths_start(void) { return 0; }

long paths_call(const struct call *call) {
  (void)call;
  return NOT_MINE;
}

long paths_socket_call(struct socket_call *request) {
  (void)request;
  return -EACCES;
}
