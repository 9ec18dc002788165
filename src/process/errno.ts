// The C-named entries' errno. It lives in this layer because they all share it, and each thread loads its own.
import type { PrivErrorCode } from '../model/errors';

let lastError: PrivErrorCode | null = null;

/** The name of this thread's last error, such as `'EPERM'`; `null` at first. Success does not clear it. */
export function errno(): PrivErrorCode | null {
  return lastError;
}

/** Runs a call the way C reports it: a refusal sets errno and gives `failure`. */
export function withErrno<Result, const Failure>(failure: Failure, call: () => Result): Result | Failure {
  try {
    return call();
  } catch (error) {
    const code = (error as { code?: unknown } | undefined)?.code;
    // An error without an errno name is a bug in ppriv, which returning -1 would hide.
    if (typeof code !== 'string' || !/^E[A-Z0-9]+$/.test(code)) throw error;
    lastError = code as PrivErrorCode;
    return failure;
  }
}
