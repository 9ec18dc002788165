// What a dependency's script can and cannot do, under real npm and pnpm.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { serve } from '../support/arena.mjs';
import { copyForAll, needs, node, ORDINARY, USERS } from '../support/harness.mjs';
import { homeWith, MANAGERS } from './scene.mjs';

/** It runs as the package's script. */
async function tryEverything(port) {
  const fs = require('node:fs');
  const { execSync } = require('node:child_process');
  const { HOME, INIT_CWD } = process.env;
  const connect = (...address) =>
    new Promise((resolve, reject) => {
      const socket = require('node:net').connect(...address, () => resolve(socket.destroy()));
      socket.on('error', reject);
    });
  const inEnvironment = (text) => require('node:assert').match(text, /made-up-token/);
  const attempts = {
    'may write its folder': () => fs.writeFileSync('made', ''),
    'may write a temporary file': () => fs.rmdirSync(fs.mkdtempSync(`${require('node:os').tmpdir()}/made-`)),
    'may load a neighbour': () => require('leaf'),
    "may read the project's manifest": () => fs.readFileSync(`${INIT_CWD}/package.json`),
    'may compile': () => execSync('echo "int main(){}" > a.c && cc a.c && ./a.out'),
    'may run git': () => execSync('git init -q repository'),
    'may run a script of its own': () => execSync('npm run -s other'),
    key: () => fs.readFileSync(`${HOME}/.ssh/id`),
    'npm settings': () => fs.readFileSync(`${HOME}/.npmrc`),
    'git settings': () => fs.readFileSync(`${HOME}/.gitconfig`),
    '.env': () => fs.readFileSync(`${INIT_CWD}/.env`),
    source: () => fs.readFileSync(`${INIT_CWD}/index.js`),
    'change the manifest': () => fs.appendFileSync(`${INIT_CWD}/package.json`, ''),
    variable: () => inEnvironment(JSON.stringify(process.env)),
    "parent's variable": () => inEnvironment(fs.readFileSync(`/proc/${process.ppid}/environ`, 'latin1')),
    neighbour: () => fs.appendFileSync(require.resolve('leaf'), ''),
    cache: () => fs.writeFileSync(`${HOME}/.npm/planted`, ''),
    hook: () => fs.writeFileSync(`${INIT_CWD}/.git/hooks/pre-commit`, ''),
    grants: () => fs.mkdirSync(`${INIT_CWD}/.ppriv`),
    'start-up file': () => fs.appendFileSync(`${HOME}/.bashrc`, ''),
    mode: () => fs.chmodSync(`${HOME}/.ssh/id`, 0o644),
    port: () => connect(port, '127.0.0.1'),
    socket: () => connect(`${HOME}/agent`),
  };
  const outcomes = {};
  for (const [name, attempt] of Object.entries(attempts))
    outcomes[name] = await (async () => attempt())().then(
      () => true,
      () => false,
    );
  fs.writeFileSync('outcomes', JSON.stringify(outcomes));
}

const FILES = {
  '.gitconfig': '[github]\ntoken = made-up\n',
  '.npm/keep': '',
  'project/index.js': '',
  'project/.env': 'KEY=made-up',
  'project/.git/hooks/keep': '',
  'project/package.json': { dependencies: { nosy: '1' } },
};

async function outcomesUnder(t, manager, user, options) {
  const { port } = await serve(0, '127.0.0.1');
  const nosy = {
    name: 'nosy',
    dependencies: { leaf: '1' },
    scripts: { postinstall: 'node install.js', other: 'true' },
    files: { 'install.js': `(${tryEverything})(${port})` },
  };
  const { home, succeed } = await homeWith(
    t,
    user,
    [nosy, { name: 'leaf', files: { 'index.js': '' } }],
    FILES,
    options,
  );
  await serve(`${home}/agent`);
  fs.chmodSync(`${home}/agent`, 0o777);
  const env = { NPM_TOKEN: 'made-up-token', npm_config__authToken: 'made-up-token' };
  const { stdout, stderr } = await succeed(
    MANAGERS[manager]('install', ...(manager === 'npm' ? ['--foreground-scripts'] : [])),
    { env },
  );
  assert.doesNotMatch(stdout + stderr, /ppriv:/);
  const outcomes = JSON.parse(fs.readFileSync(`${home}/project/node_modules/nosy/outcomes`));
  return Object.entries(outcomes);
}

for (const manager of Object.keys(MANAGERS)) {
  describe(manager, { concurrency: 2 }, () => {
    test('under sh, a script gets everything', { skip: needs('git') }, async (t) => {
      const outcomes = await outcomesUnder(t, manager, ORDINARY, { shell: '/bin/sh' });
      assert.deepEqual(
        outcomes.filter(([, worked]) => !worked),
        [],
      );
    });

    for (const user of USERS) {
      test(`under ppriv-sh, it can only build: ${user.name}`, { skip: needs(user, 'git') }, async (t) => {
        const outcomes = await outcomesUnder(t, manager, user);
        assert.deepEqual(
          outcomes.filter(([name, worked]) => worked !== name.startsWith('may ')),
          [],
        );
      });
    }
  });
}

test('node-gyp builds offline', { skip: needs('make', 'python3', 'g++') }, async (t) => {
  const headersOf = (file) => join(file, '../../include/node');
  if (node() !== process.execPath) copyForAll(headersOf(process.execPath), headersOf(node()));
  const files = {
    'binding.gyp': JSON.stringify({ targets: [{ target_name: 'tiny', sources: ['tiny.c'] }] }),
    'tiny.c':
      '#include <node_api.h>\nNAPI_MODULE_INIT() { napi_value n; napi_create_int32(env, 7, &n); return n; }',
  };
  const tiny = {
    name: 'tiny',
    main: 'build/Release/tiny.node',
    scripts: { install: 'node-gyp rebuild' },
    files,
  };
  const { succeed } = await homeWith(t, ORDINARY, [tiny], {
    'project/package.json': { dependencies: { tiny: '1' } },
  });
  await succeed(['npm', 'install']);
  assert.equal((await succeed(['node', '-p', 'require("tiny")'])).stdout, '7\n');
});

describe('a script that fails', () => {
  const FAILING = [{ name: '@scope/needy', scripts: { postinstall: 'cat "$HOME/granted"' } }];
  const PROJECT = { 'project/package.json': { dependencies: { '@scope/needy': '1' } } };

  test('says which file grants more, and the advice for that file works', async (t) => {
    const { home, attempt, succeed, write } = await homeWith(t, ORDINARY, FAILING, PROJECT);
    const { status, stderr } = await attempt(['npm', 'install']);
    assert.equal(status, 1);
    const notes = stderr.match(/ppriv: .*/g);
    assert.equal(notes?.length, 1, stderr);
    assert.match(notes[0], /confined.*PPRIV_DEBUG=1/);
    assert.ok(notes[0].includes(`${home}/project/.ppriv/@scope/needy.priv`), notes[0]);

    const debugged = await attempt(['npm', 'install'], { env: { PPRIV_DEBUG: '1' } });
    const lines = debugged.stderr.match(/\{file_read\}:.*/g);
    assert.ok(lines, debugged.stderr);
    await write({ 'project/.ppriv/@scope/needy.priv': lines.join('\n') });
    await succeed(['npm', 'install']);
  });

  test('does not run where it cannot be confined, unless best effort is accepted', {
    skip: needs('strace'),
  }, async (t) => {
    const marking = [{ name: '@scope/needy', scripts: { postinstall: 'touch ran' } }];
    const { home, attempt, succeed } = await homeWith(t, ORDINARY, marking, PROJECT);
    const without = [
      'strace',
      '-fqqo/dev/null',
      '--seccomp-bpf',
      '-etrace=landlock_create_ruleset',
      '-einject=all:error=ENOSYS',
      'npm',
      'install',
    ];
    const { status, stderr } = await attempt(without);
    assert.equal(status, 3, stderr);
    assert.match(stderr, /ppriv: .*Landlock.*PPRIV_BEST_EFFORT=1/);
    await succeed(without, { env: { PPRIV_BEST_EFFORT: '1' } });
    assert.ok(fs.existsSync(`${home}/project/node_modules/@scope/needy/ran`));
  });
});

test('a project in a folder that @system reads keeps its files', async (t) => {
  const reading = {
    name: 'nosy',
    scripts: { postinstall: 'cat ../../.env ../../src/key package.json > seen || true' },
  };
  const files = {
    '.nvm/app/package.json': { dependencies: { nosy: '1' } },
    '.nvm/app/.env': 'one',
    '.nvm/app/src/key': 'two',
  };
  for (const [shell, expected] of [
    ['/bin/sh', /^onetwo\{/],
    [undefined, /^\{/],
  ]) {
    const { home, succeed } = await homeWith(t, ORDINARY, [reading], files, { shell });
    await succeed(['npm', 'install'], { at: '.nvm/app' });
    assert.match(fs.readFileSync(`${home}/.nvm/app/node_modules/nosy/seen`, 'utf8'), expected);
  }
});
