// Runs the built package as its users would: installed in a project, in processes of its own, as root
// and as an ordinary user.
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve as resolvePath } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const TIMEOUT_MS = Number(process.env.PPRIV_TEST_TIMEOUT_MS ?? 120_000);
const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const isRoot = process.getuid() === 0;

export const ROOT = { name: 'root', uid: 0, gid: 0, skip: isRoot ? false : 'needs root' };
export const ORDINARY = {
  name: 'ordinary user',
  uid: isRoot ? 65534 : process.getuid(),
  gid: isRoot ? 65534 : process.getgid(),
  skip: false,
};
export const USERS = [ROOT, ORDINARY];
const RUNNER = isRoot ? ROOT : ORDINARY;

const isOnPath = (program, path) =>
  path.split(':').some((folder) => fs.existsSync(resolvePath(folder, program)));

/** A test starts a program itself or in a child of `start`, and those have different PATHs. */
const isInstalled = (program) =>
  isOnPath(program, SYSTEM_PATH) && isOnPath(program, `${process.env.PATH}:/usr/sbin:/sbin`);

/** Where the launcher finds a Node when PATH has none. One from a version manager lies elsewhere. */
export const SYSTEM_NODE = {
  name: 'a Node in /usr',
  skip: !isOnPath('node', '/usr/local/bin:/usr/bin:/bin'),
};

/**
 * The reason to skip a test, or false: `test(name, { skip: needs(user, 'git') }, ...)`. Each need is a program, a user
 * such as ROOT, or SYSTEM_NODE. Node, npm, cc and the tools of a base system (coreutils, util-linux) are taken for granted.
 */
export function needs(...wanted) {
  const lacking = wanted.flatMap((need) => {
    if (typeof need === 'string') return need === 'node' || isInstalled(need) ? [] : need;
    return need.skip ? need.name : [];
  });
  return lacking.length > 0 && `needs ${lacking.join(', ')}`;
}

/** A function that computes its result at the first call. */
export function once(compute) {
  let result;
  return () => {
    result ??= compute();
    return result;
  };
}

const running = new Set();

function killGroup(child) {
  try {
    process.kill(-child.pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

const stage = once(() => {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'ppriv-test-')));
  process.umask(0o022);
  fs.chmodSync(folder, 0o755);
  process.on('exit', () => {
    for (const child of running) killGroup(child);
    fs.rmSync(folder, { recursive: true, force: true });
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
  return folder;
});

/** Copies a file or a tree so that everyone may read it. */
export function copyForAll(from, to) {
  const stat = fs.statSync(from);
  if (stat.isDirectory()) {
    fs.mkdirSync(to, { recursive: true });
    for (const name of fs.readdirSync(from)) copyForAll(join(from, name), join(to, name));
  } else {
    fs.copyFileSync(from, to);
  }
  fs.chmodSync(to, stat.mode & 0o100 ? 0o755 : 0o644);
}

function isOpenToAll(path) {
  return (fs.statSync(path).mode & 0o001) !== 0 && (path === '/' || isOpenToAll(dirname(path)));
}

/** The Node under test, at a path that every user can reach. */
export const node = once(() => {
  if (isOpenToAll(process.execPath)) return process.execPath;
  // No hard link: a second name is something that rules on files take note of.
  const staged = join(stage(), 'runtime/bin/node');
  fs.mkdirSync(dirname(staged), { recursive: true });
  copyForAll(process.execPath, staged);
  return staged;
});

/** Installs a copy of the built package into a project folder. */
export function install(project) {
  const root = join(project, 'node_modules/ppriv');
  fs.mkdirSync(root, { recursive: true });
  for (const part of ['package.json', 'bin', 'dist', 'profiles']) {
    if (fs.existsSync(join(CHECKOUT, part))) copyForAll(join(CHECKOUT, part), join(root, part));
  }
  return { root, bin: join(root, 'bin/ppriv'), project };
}

/** The copy that the tests of one file share: `import 'ppriv'` resolves in `project`. */
export const installed = once(() => install(join(stage(), 'project')));

/** A new folder that the user owns and everyone may read. It is removed at exit. */
export function scratch(user = RUNNER) {
  const folder = fs.mkdtempSync(join(stage(), 'scratch-'));
  fs.chmodSync(folder, 0o755);
  if (isRoot) fs.chownSync(folder, user.uid, user.gid);
  return folder;
}

const commands = once(() => {
  const folder = join(stage(), 'bin');
  fs.mkdirSync(folder);
  fs.symlinkSync(node(), join(folder, 'node'));
  fs.symlinkSync(installed().bin, join(folder, 'ppriv'));
  // A Node from a version manager or a tarball has these beside it, and the system may have none.
  for (const name of ['npm', 'npx'].filter((each) => !isOnPath(each, SYSTEM_PATH)))
    fs.symlinkSync(join(dirname(process.execPath), name), join(folder, name));
  return folder;
});

const homes = new Map();

/** What every child starts with. Its PATH finds `ppriv` and the Node under test first. */
export function environment(user = RUNNER) {
  if (!homes.has(user.uid)) homes.set(user.uid, scratch(user));
  return { PATH: `${commands()}:${SYSTEM_PATH}`, HOME: homes.get(user.uid), LANG: 'C.UTF-8' };
}

/**
 * Starts a program in a session of its own. `env` adds to `environment()`, and `undefined` removes.
 * `done` gives the outcome; `printed(pattern)` waits until stdout matches; `stop()` ends the whole group.
 */
export function start(file, args = [], { user = RUNNER, cwd, env, timeout = TIMEOUT_MS, stdio } = {}) {
  const child = spawn(file, args, {
    cwd: cwd ?? installed().project,
    env: { ...environment(user), ...env },
    detached: true,
    stdio,
    ...(user.uid === RUNNER.uid ? {} : { uid: user.uid, gid: user.gid }),
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A program may end without reading its input.
  child.stdin?.on('error', () => {});
  if (child.pid) running.add(child);

  let timer;
  const done = new Promise((resolve, reject) => {
    const giveUp = () => {
      killGroup(child);
      reject(new Error(`no end after ${timeout} ms: ${file} ${args.join(' ')}\n${JSON.stringify(output)}`));
    };
    if (Number.isFinite(timeout)) timer = setTimeout(giveUp, timeout);
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, ...output }));
  }).finally(() => {
    clearTimeout(timer);
    running.delete(child);
  });

  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
      child.stdout.on('data', look);
      look();
      done.then((end) => reject(new Error(`never printed ${pattern}: ${JSON.stringify(end)}`)), reject);
    });
  const stop = () => {
    if (running.has(child)) killGroup(child);
    return done;
  };
  return { child, done, printed, stop };
}

/** Runs a program to its end: `{ status, signal, stdout, stderr }`. */
export async function run(file, args = [], options = {}) {
  const { child, done } = start(file, args, options);
  child.stdin?.end(options.input);
  return done;
}

export function ppriv(args, options) {
  return run(installed().bin, args, options);
}

let modules = 0;

/** Saves source text in the project and returns its path. */
export function saveModule(source, ending = 'mjs') {
  const path = join(installed().project, `module-${++modules}.${ending}`);
  fs.writeFileSync(path, source);
  return path;
}

/** Runs an ES module in a fresh Node. */
export function runModule(source, options = {}) {
  return run(node(), [saveModule(source), ...(options.args ?? [])], options);
}
