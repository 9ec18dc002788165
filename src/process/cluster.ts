// A worker of node:cluster asks its primary to listen for it, so no restriction of the worker's own can stop that.

import type { PrivSet } from '../model/sets/priv-set';

const USED_BY_LISTEN = ['net_access', 'net_privaddr', 'file_write'] as const;

/** A worker has loaded the module already. Other programs are spared the time that it takes. */
function isClusterWorker(): boolean {
  return process.connected === true && (require('node:cluster') as { isWorker: boolean }).isWorker;
}

/** What to tell a process that no longer holds `gone` for every object. */
export function clusterNotes(gone: PrivSet): string[] {
  if (!USED_BY_LISTEN.some((name) => gone.has(name)) || !isClusterWorker()) return [];
  return [
    "This process is a cluster worker: its primary binds ports and makes socket files for it, with the primary's own privileges. Restrict the primary too.",
  ];
}
