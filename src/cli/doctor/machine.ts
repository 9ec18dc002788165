// Finds what this machine can hold. Each trial launches a command through ppriv, which does one thing that its rules allow and
// one that they forbid. The same command first runs without rules, so that a denial from elsewhere is not taken for ours.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type ListenOptions, type Server } from 'node:net';
import { dirname } from 'node:path';
import { kill, runChild } from './child';

export interface MachineResult {
  readonly name: string;
  readonly state: 'held' | 'not held' | 'unknown';
  /** What is held, or why it is not. */
  readonly detail: string;
  readonly mend: readonly string[];
}

interface Trial {
  readonly name: string;
  readonly options: readonly string[];
  /** The body of an async function, which returns whether the forbidden thing worked. It throws if the allowed one fails. */
  readonly body: string;
  readonly held: string;
  /** The oldest Linux that can hold it. */
  readonly linux: string;
}

interface Answer {
  readonly escaped?: boolean;
  readonly mounted?: boolean;
  readonly failure?: string;
}

/** What every trial's body can use. */
const PRELUDE = `const fs = require('fs'), assert = require('assert'), answer = {};
const works = async (act) => { try { await act(); return true; } catch { return false; } };
const connect = (...to) => new Promise((yes, no) => require('net').connect(...to, yes).on('error', no));`;

function trials([granted, other]: readonly number[]): Trial[] {
  return [
    {
      name: 'files',
      options: ['-r', '{file_write}:./open/*'],
      body: `fs.writeFileSync('open/new', ''); return works(() => fs.writeFileSync('new', ''))`,
      held: 'a command writes only where it may',
      linux: '5.13',
    },
    {
      name: 'hidden files',
      options: ['-r', '@mask,!{file_read}:./hidden/key'],
      body: `answer.mounted = fs.readFileSync('/proc/self/mountinfo', 'utf8').includes('/hidden/key ');
        fs.readFileSync('hidden/plain'); return works(() => assert(fs.readFileSync('hidden/key').length))`,
      held: 'without mounts',
      linux: '5.13',
    },
    {
      name: 'supervisor',
      options: ['-r', '@strict-write,{file_write}:./open/*'],
      body: `fs.chmodSync('open/file', 0o600); return works(() => fs.chmodSync('file', 0o600))`,
      held: 'it starts, and guards the modes of files',
      linux: '5.19',
    },
    {
      name: 'hosts',
      options: ['-r', `{net_access}:127.0.0.1:${granted}/tcp`],
      body: `await connect(${granted}, '127.0.0.1'); return works(() => connect(${other}, '127.0.0.1'))`,
      held: 'only granted addresses are reached',
      linux: '5.19',
    },
    {
      name: 'sockets',
      options: ['-r', '{unix_socket}:./granted.sock'],
      body: `await connect('granted.sock'); return works(() => connect('other.sock'))`,
      held: 'only granted sockets are reached',
      linux: '5.19',
    },
    {
      name: 'signals',
      options: ['-s', 'A-proc_session'],
      body: `process.kill(process.pid, 0); return works(() => process.kill(${process.pid}, 0))`,
      held: 'your other processes get none',
      linux: '6.12',
    },
    {
      name: 'leftovers',
      options: ['-r', '@no-leftovers'],
      body: `const { pid } = require('child_process').spawn('sleep', ['30'], { detached: true, stdio: 'ignore' });
        assert(pid, 'cannot start sleep'); answer.daemon = pid`,
      held: 'daemons end with the command',
      linux: '5.19',
    },
  ];
}

/** Ends a trial's daemon, and says whether it was still running. */
function endDaemon(pid: number): boolean {
  try {
    if (!/\(sleep\) [^Z]/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'))) return false;
  } catch {
    return false;
  }
  kill(pid);
  return true;
}

async function attempt(body: string, launch: readonly string[], folder: string): Promise<Answer> {
  const source = `${PRELUDE}(async () => { ${body} })().then((escaped) => {
    fs.writeSync(1, JSON.stringify({ ...answer, escaped })); process.exit(); },
    (error) => { fs.writeSync(2, error.message); process.exit(1); })`;
  const [file = '', ...words] = [...launch, process.execPath, '-e', source];
  const { stdout, failure } = await runChild(file, words, folder, {
    PATH: `${dirname(process.execPath)}:${process.env.PATH}:/usr/bin:/bin`,
    LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH,
    HOME: `${folder}/home`,
  });
  if (failure !== undefined || !stdout.startsWith('{'))
    return { failure: failure ?? 'the command did not run' };
  const answer = JSON.parse(stdout) as Answer & { daemon?: number };
  return answer.daemon ? { escaped: endDaemon(answer.daemon) } : answer;
}

async function judge(trial: Trial, ppriv: string, folder: string): Promise<MachineResult> {
  const { name, options, body, held, linux } = trial;
  const control = await attempt(body, [], folder);
  if (!control.escaped) {
    const detail = `the trial fails even without ppriv: ${control.failure ?? 'something else confines this process'}`;
    return { name, state: 'unknown', detail, mend: ['run ppriv doctor outside any other sandbox'] };
  }
  const { escaped, mounted, failure } = await attempt(body, [ppriv, '-e', ...options], folder);
  if (escaped === false) return { name, state: 'held', detail: mounted ? 'with mounts' : held, mend: [] };
  const mend = [`use Linux ${linux} or later, with Landlock, and outside any other sandbox`];
  return { name, state: 'not held', detail: failure ?? 'the forbidden action worked', mend };
}

/** A server that cannot listen shows as a trial whose control fails. */
function listen(options: ListenOptions): Promise<Server> {
  const server = createServer((socket) => socket.on('error', () => {}).resume());
  return new Promise((resolve) => {
    server.on('error', () => resolve(server)).listen(options, () => resolve(server));
  });
}

/** `folder` is empty, and must be the working folder, since the whole path of a socket may be too long to bind. */
export async function tryMachine(ppriv: string, folder: string): Promise<MachineResult[]> {
  for (const name of ['home', 'open', 'hidden']) mkdirSync(name);
  for (const name of ['file', 'open/file', 'hidden/key', 'hidden/plain']) writeFileSync(name, 'made up');
  const loopback = { host: '127.0.0.1', port: 0 };
  const servers = await Promise.all(
    [loopback, loopback, { path: 'granted.sock' }, { path: 'other.sock' }].map(listen),
  );
  const ports = servers.slice(0, 2).map((server) => (server.address() as AddressInfo | null)?.port ?? 0);
  try {
    return await Promise.all(trials(ports).map((trial) => judge(trial, ppriv, folder)));
  } finally {
    for (const server of servers) server.close();
  }
}
