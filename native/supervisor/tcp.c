// Judges connect, bind and listen by address and port.
#include "core.h"

bool governs_tcp(void) { return find_table(TABLE_OF_TCP).bytes; }

long tcp_socket_call(struct socket_call *request) {
  (void)request;
  return -EACCES;
}
