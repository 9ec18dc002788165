// Linux's numbers that its own headers leave to libc, or that older headers lack.
#pragma once

enum { NR_PIDFD_OPEN = 434, NR_CLOSE_RANGE = 436, NR_PIDFD_GETFD = 438 };
enum { UNIX_FAMILY = 1, INET_FAMILY = 2, INET6_FAMILY = 10, NETLINK_FAMILY = 16 };
enum { STREAM_TYPE = 1, DATAGRAM_TYPE = 2, SEQPACKET_TYPE = 5, TCP_PROTOCOL = 6 };
enum { SYN_SENT_STATE = 2, CLOSED_STATE = 7, LISTENING_STATE = 10, LOOPBACK_DEVICE = 1 };
enum { KILL_SIGNAL = 9, CHILD_SIGNAL = 17 };
enum { TYPE_BITS = 0170000, REGULAR_TYPE = 0100000 };
// The longest path, with its NUL.
enum { PATH_SIZE = 4096 };
