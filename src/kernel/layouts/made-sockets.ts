// What native/supervisor/net/made-sockets.c adds to supervisor-calls.ts.

export const SUPERVISOR_CALLS = ['getxattr'] as const;
