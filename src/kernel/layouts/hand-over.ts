// How native/supervisor/hand-over.c sends the listener.

/** MSG_NOSIGNAL, and MSG_CMSG_CLOEXEC, which no program sends with. The filter lets a sendmsg with these pass. */
export const HAND_OVER = { FLAGS: 0x40004000 } as const;

export const CALLS_OUTSIDE_FILTER = ['recvmsg', 'sendmsg'] as const;
