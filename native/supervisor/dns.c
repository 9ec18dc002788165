// Looks up the names that the rules allow.
#include "supervisor.h"

long dns_start(void) { return 0; }

long dns_call(const struct call *call) {
  (void)call;
  return NOT_MINE;
}

long dns_socket_call(struct socket_call *request) {
  (void)request;
  return NOT_MINE;
}

bool dns_grants(const struct endpoint *endpoint) {
  (void)endpoint;
  return false;
}

const char *dns_name_of(const struct endpoint *endpoint) {
  (void)endpoint;
  return NULL;
}
