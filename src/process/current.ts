import { LiveHost } from '../host/live';
import { readProcess } from '../host/own-state';
import { exclusively } from '../host/this-process';
import type { Credential } from '../model/credential/credential';

/**
 * The ids and the four sets of the running process, read from the kernel.
 *
 * @example
 * if (!current().effective.has('net_access')) console.log('offline');
 */
export function current(): Credential {
  return exclusively(() => readProcess(new LiveHost())).credential;
}
