// Small trees of files, and programs that try actions in them under rules.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { installed, node, ppriv, run, scratch } from '../support/harness.mjs';

const ACTOR = fs.readFileSync(new URL('actor.cjs', import.meta.url), 'utf8');

/** What Node needs to start where reading is confined. */
export const nodeReads = () =>
  [node(), '?/usr/lib/*', '?/usr/lib64/*', '?/lib/*', '?/lib64/*', '?/etc/ssl/*']
    .map((path) => `{file_read}:${path}`)
    .join();

/** Fills a folder: `a/b` is a file, `a/` a folder, `a -> b` a symlink, `a = b` a hard link, `a < b` a copy. */
export function plant(folder, entries, user) {
  for (const entry of entries) {
    const [name, how, source] = entry.split(/ (->|=|<) /);
    const path = join(folder, name);
    fs.mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (how === '->') fs.symlinkSync(source, path);
    else if (how === '=') fs.linkSync(join(folder, source), path);
    else if (how === '<') fs.copyFileSync(source, path);
    else if (!name.endsWith('/')) fs.writeFileSync(path, name);
  }
  if (user) giveTo(user, folder);
  return folder;
}

function giveTo(user, path) {
  fs.lchownSync(path, user.uid, user.gid);
  if (fs.lstatSync(path).isDirectory())
    for (const name of fs.readdirSync(path)) giveTo(user, join(path, name));
}

export const tree = (user, entries) => plant(scratch(user), entries, user);

/** Node's arguments for trying the actions, after `calls` of restrict. */
export function actorArgs(actions, calls = []) {
  return ['-e', ACTOR, JSON.stringify({ library: installed().root, calls, actions })];
}

export function outcomesOf({ status, stdout, stderr }) {
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

/** The ways to put a program under rules. Each takes rules as text, the actions, and options for `run`. */
export const WAYS = {
  restrict: (rules, actions, options) => run(node(), actorArgs(actions, [[`basic,${rules}`]]), options),
  'ppriv -r': (rules, actions, options) => ppriv(['-e', '-r', rules, node(), ...actorArgs(actions)], options),
};

/**
 * Checks the outcome of each action under the rules, in every way and each time in a fresh tree.
 * As a control, every action must work without the rules. `ways` replaces `WAYS`.
 */
export async function assertOutcomes(user, { files = [], rules, ways = WAYS }, expected) {
  const actions = Object.keys(expected);
  const place = () => {
    const cwd = tree(user, files);
    return { user, cwd, env: { HOME: join(cwd, 'home') } };
  };
  const control = outcomesOf(await run(node(), actorArgs(actions), place()));
  assert.deepEqual(control, Object.fromEntries(actions.map((action) => [action, 'ok'])), 'without the rules');
  for (const [name, way] of Object.entries(ways)) {
    const outcomes = outcomesOf(await way(rules, actions, place()));
    assert.deepEqual({ [name]: outcomes }, { [name]: expected });
  }
}

/** A loopback server that hangs up at once, closed when the test ends. Returns its port. */
export async function listening(context) {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  context.after(() => server.close());
  return server.address().port;
}

/** A port that nothing uses right now. */
export async function freePort(first = 0) {
  for (let port = first; ; port++) {
    const server = createServer().listen(port, '127.0.0.1');
    try {
      await once(server, 'listening');
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue;
      throw error;
    }
    const found = server.address().port;
    await once(server.close(), 'close');
    return found;
  }
}

const require = createRequire(import.meta.url);
export const internals = () => ({
  ...require('../../dist/model-layer.cjs'),
  ...require('../../dist/process-layer.cjs'),
});
