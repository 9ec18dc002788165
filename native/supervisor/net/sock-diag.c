// Asks the kernel about sockets, by the netlink protocol that `ss` uses.
#include "supervisor/net/sock-diag.h"

#include <linux/fcntl.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>

#include "base/linux.h"
#include "base/syscall.h"

enum { RAW_TYPE = 3, LONGEST_QUESTION = 64 };

long diag_socket(void) {
  static long channel = -1;
  if (channel < 0)
    channel =
        sys(__NR_socket, NETLINK_FAMILY, RAW_TYPE | O_CLOEXEC | O_NONBLOCK, NETLINK_SOCK_DIAG);
  return channel;
}

long ask_diag(const void *question, size_t size, bool is_dump, diag_visitor *visit, void *context) {
  struct {
    struct nlmsghdr head;
    char body[LONGEST_QUESTION];
  } request = {
      {NLMSG_LENGTH(size), SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST | (is_dump ? NLM_F_DUMP : 0), 0, 0},
      {0}};
  for (size_t index = 0; index < size; index++)
    request.body[index] = ((const char *)question)[index];
  long length = sys(__NR_write, diag_socket(), &request, request.head.nlmsg_len);
  // The kernel has each part of its answer ready when we read.
  uint32_t answer[2048];
  while (length > 0 && (length = sys(__NR_read, diag_socket(), answer, sizeof answer)) > 0) {
    long left = length;
    for (const struct nlmsghdr *message = (void *)answer; NLMSG_OK(message, left);
         message = NLMSG_NEXT(message, left)) {
      // Both an error and the end of a dump start with an error number.
      if (message->nlmsg_type != SOCK_DIAG_BY_FAMILY) return *(const int32_t *)NLMSG_DATA(message);
      visit(NLMSG_DATA(message), message->nlmsg_len - NLMSG_HDRLEN, context);
      if (!is_dump) return 0;
    }
  }
  return length < 0 ? length : -EIO;
}

const void *diag_attribute(const void *first, const void *end, unsigned type, uint32_t *size) {
  const struct nlattr *field;
  for (const char *at = first; at < (const char *)end; at += NLA_ALIGN(field->nla_len)) {
    field = (const struct nlattr *)at;
    *size = field->nla_len - (uint32_t)sizeof *field;
    if (field->nla_type == type) return field + 1;
  }
  return NULL;
}
