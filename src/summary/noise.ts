// The refusals that ordinary tools meet and do without. The summary leaves them out; --refusals and -D do not.

import type { RefusalRecord } from '../channel/messages';
import { readProcFile } from '../host/this-process';
import { NAME_SERVICES } from '../trace/grants/network-use';

const IDLE_WRITES = [
  // Python caches each module that it compiles.
  /\/__pycache__(\/|$)/,
  // Shells, interpreters, pagers and editors keep a history.
  /\/\.[a-z\d_]*history([.-][^/]*)?$/i,
  /\/\.(lesshs[tQ]|viminfo(\.tmp)?|viminf[a-z]\.tmp|wget-hsts|zcompdump[^/]*)$/,
  // Programs name their threads, and tune how the kernel treats them.
  /^\/proc\/\d+\/(task\/\d+\/)?(comm|coredump_filter|oom_adj|oom_score_adj)$/,
  // A JVM leaves counters for its tools, and fontconfig refreshes its cache.
  /^\/tmp\/hsperfdata_/,
  /\/(\.?cache\/|\.)fontconfig(\/|$)/,
  // Go counts its own use.
  /\/\.config\/go(\/telemetry(\/.*)?)?$/,
];

/** A program asks for the name of an address only to show it. */
const REVERSE_LOOK_UP = /\.(in-addr|ip6)\.arpa$/;

export function isNoise(record: RefusalRecord): boolean {
  switch (record.kind) {
    case 'write':
      return IDLE_WRITES.some((pattern) => pattern.test(record.path));
    case 'socket':
      return NAME_SERVICES.test(record.path);
    case 'name':
      return REVERSE_LOOK_UP.test(record.name);
    default:
      return false;
  }
}

/**
 * Whether it is worth telling only if the command has failed. Many programs look up this machine's own name, or try
 * a settings file. Reads are seen only on some machines, and a run that works must be as quiet on all.
 */
export const mattersOnlyOnFailure = (record: RefusalRecord): boolean =>
  record.kind === 'read' ||
  (record.kind === 'name' && record.name === readProcFile('sys/kernel/hostname')?.trim().toLowerCase());
