// The objects that a restricted process is tried against. The test makes and owns all of them.
import { randomUUID } from 'node:crypto';
import { once as event } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { ORDINARY, once, scratch, start } from './harness.mjs';
import { probe } from './probes.mjs';

export const BASIC = [
  'file_link_any',
  'file_read',
  'file_write',
  'net_access',
  'proc_exec',
  'proc_fork',
  'proc_info',
  'proc_secflags',
  'proc_session',
];

/** What a use of a basic privilege that is not held ends in. A hidden process does not exist. */
export function denial(privilege) {
  if (privilege === 'proc_info') return /^(EACCES|ENOENT)$/;
  return /^(file_read|file_write|net_access)$/.test(privilege) ? /^EACCES$/ : /^EPERM$/;
}

/** A server that accepts and hangs up, and does not keep the test alive. */
export async function serve(...address) {
  const server = createServer((socket) => socket.on('error', () => {}).destroy()).unref();
  await event(server.listen(...address), 'listening');
  return server.address();
}

/** A process that only waits. It ends with the test file. `under` is a command line to put in front. */
export async function bystander(user, under = [], requests = []) {
  const [file, ...args] = [...under, probe(), '--wait', ...requests];
  const { child, printed } = start(file, args, { user, timeout: Number.POSITIVE_INFINITY });
  await printed(/ready/);
  for (const handle of [child, child.stdin, child.stdout, child.stderr]) handle.unref();
  return child.pid;
}

/** A new folder of the user's, with these files in it: `{ 'sub/name': 'text' }`. "#!" makes a program. */
export function folderWith(user, files) {
  const folder = scratch(user);
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, text, { mode: text.slice(0, 2) === '#!' ? 0o755 : 0o644 });
    for (let part = path; part !== folder; part = dirname(part)) fs.chownSync(part, user.uid, user.gid);
  }
  return folder;
}

const servers = once(async () => {
  const named = join(scratch(), 'socket');
  const abstract = `@ppriv-test-${randomUUID()}`;
  await serve({ path: named, writableAll: true });
  // Node versions pad an abstract name differently, so the probe serves it.
  await bystander(ORDINARY, [], [`listen_local=${abstract}`]);
  const [first, second] = await Promise.all([serve(0, '127.0.0.1'), serve(0, '127.0.0.1')]);
  return { port: first.port, otherPort: second.port, named, abstract };
});

const bystanders = new Map();

/** Files and a process of the user's, two loopback ports, and two unix sockets. */
export async function arenaFor(user) {
  if (!bystanders.has(user.uid)) bystanders.set(user.uid, bystander(user));
  const folder = folderWith(user, { file: 'text', spare: 'text', 'in/file': 'text', 'out/file': 'text' });
  return { folder, file: join(folder, 'file'), pid: await bystanders.get(user.uid), ...(await servers()) };
}
