import { withErrno } from '../process/errno';

/** 0, or -1 with errno. */
export function statusOf(call: () => void): 0 | -1 {
  return withErrno(-1, (): 0 => {
    call();
    return 0;
  });
}
