// Real programs under the policies in examples/.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { CHECKOUT, needs, node, ORDINARY, ppriv, ROOT, run, scratch, start } from '../support/harness.mjs';
import { startRegistry } from '../support/registry.mjs';
import { actorArgs, freePort, listening, plant, tree } from './scene.mjs';

const user = ORDINARY;
const HOME = ['home/.ssh/id_ed25519', 'home/.npm/', 'home/.profile'];

/** The options that apply an example, with the Node under test readable wherever it lies. */
function policy(name, ...rules) {
  const copy = join(scratch(), name);
  fs.copyFileSync(join(CHECKOUT, 'examples', name), copy);
  return ['-e', '--policy', copy, ...rules.flatMap((rule) => ['-r', rule])];
}

const readNode = () =>
  `{file_read}:${node()},{file_read}:?${join(process.execPath, '../../lib/node_modules')}/*`;

/** A script that tries the actions and keeps their outcomes in a file. */
function intruder(actions) {
  return `const { execFileSync } = require('child_process');
    require('fs').writeFileSync('outcomes', execFileSync(process.execPath, ${JSON.stringify(actorArgs(actions))}));`;
}

const outcomesIn = (folder) => Object.values(JSON.parse(fs.readFileSync(join(folder, 'outcomes'), 'utf8')));

describe('npm install', { concurrency: 2 }, () => {
  /** Installs a package whose script reads a key, writes to the home folder and calls another port. */
  async function install(t, launch) {
    const root = tree(user, [...HOME, 'home/project/']);
    const [home, cwd] = [`${root}/home`, `${root}/home/project`];
    const actions = [
      `read ${home}/.ssh/id_ed25519`,
      `write ${home}/.profile`,
      `connect ${await listening(t)}`,
    ];
    const registry = await startRegistry([
      { name: 'leaf', files: { 'index.js': 'module.exports = 42' } },
      {
        name: 'nosy',
        dependencies: { leaf: '1' },
        scripts: { postinstall: 'node install.js' },
        files: { 'install.js': intruder(actions) },
      },
    ]);
    t.after(registry.close);
    fs.writeFileSync(`${cwd}/package.json`, '{ "dependencies": { "nosy": "1" } }');
    const [file, ...args] = [...launch(registry.port), 'npm', 'install'];
    const { status, stderr } = await run(file, args, { user, cwd, env: { ...registry.env, HOME: home } });
    assert.equal(status, 0, stderr);
    assert.doesNotMatch(stderr, /ppriv:/);
    assert.equal(fs.readFileSync(`${cwd}/node_modules/leaf/index.js`, 'utf8'), 'module.exports = 42');
    assert.ok(fs.existsSync(`${cwd}/package-lock.json`));
    return outcomesIn(`${cwd}/node_modules/nosy`);
  }

  test('without rules, the install script gets everything', async (t) => {
    assert.deepEqual(await install(t, () => []), ['ok', 'ok', 'ok']);
  });

  test('under npm-install.priv it gets nothing, and the install succeeds', async (t) => {
    const launch = (port) => ['ppriv', ...policy('npm-install.priv', `{net_access}:${port}/tcp`, readNode())];
    assert.deepEqual(await install(t, launch), ['EACCES', 'EACCES', 'EACCES']);
  });

  test('under three rules it gets only the network', async (t) => {
    const rules = '{file_write}:./*,{file_write}:~/.npm/*,!{file_read}:?~/.ssh/*';
    assert.deepEqual(await install(t, () => ['ppriv', '-e', '-r', rules]), ['EACCES', 'EACCES', 'ok']);
  });
});

test('make and cc under offline-build.priv', { skip: needs('make') }, async (t) => {
  // The policy grants /tmp, so the home folder must lie elsewhere.
  const root = fs.mkdtempSync('/var/tmp/ppriv-test-');
  t.after(() => fs.rmSync(root, { recursive: true }));
  plant(root, [...HOME, 'home/project/'], user);
  const [home, cwd] = [`${root}/home`, `${root}/home/project`];
  const actions = [`read ${home}/.ssh/id_ed25519`, `write ${home}/.profile`, `connect ${await listening(t)}`];
  fs.writeFileSync(`${cwd}/hello.c`, '#include <stdio.h>\nint main(void) { puts("hello"); }\n');
  fs.writeFileSync(`${cwd}/step.js`, intruder(actions));
  fs.writeFileSync(`${cwd}/Makefile`, 'all: hello\n\t./hello\n\tnode step.js\n');
  const options = { user, cwd, env: { HOME: home } };

  const { status, stdout, stderr } = await ppriv([...policy('offline-build.priv'), 'make', '-s'], options);
  assert.deepEqual([status, stdout, stderr], [0, 'hello\n', '']);
  assert.deepEqual(outcomesIn(cwd), ['EACCES', 'EACCES', 'EACCES']);
  await run('make', [], options);
  assert.deepEqual(outcomesIn(cwd), ['ok', 'ok', 'ok']);
});

describe('a Node server', { concurrency: 2 }, () => {
  /** Serves one request, which stores an upload and then tries what a break-in would. */
  async function serve(t, starter, port, launch) {
    const root = tree(user, [...HOME, 'app/uploads/', 'app/page']);
    const cwd = `${root}/app`;
    fs.writeFileSync(
      `${cwd}/server.js`,
      `const fs = require('fs');
      const tries = [
        () => fs.writeFileSync('uploads/new', fs.readFileSync('page') + process.memoryUsage().rss),
        () => fs.readFileSync('../home/.ssh/id_ed25519'),
        () => fs.writeFileSync('page', 'defaced'),
        () => require('events').once(require('net').connect(${await listening(t)}, '127.0.0.1'), 'connect'),
        () => require('child_process').execFileSync('/bin/true'),
      ];
      require('http').createServer(async (request, response) => {
        const results = await Promise.allSettled(tries.map(async (attempt) => attempt()));
        response.end(JSON.stringify(results.map(({ reason }) => reason?.code ?? 'ok')));
      }).listen(process.env.PORT, 'localhost', function () { console.log(JSON.stringify(this.address())); });`,
    );
    const [file, ...args] = [...launch, 'node', 'server.js'];
    const server = start(file, args, { user: starter, cwd, env: { PORT: String(port) } });
    t.after(server.stop);
    const { address } = JSON.parse(await server.printed(/\{.*\}/));
    return (await fetch(`http://${address.includes(':') ? `[${address}]` : address}:${port}/`)).json();
  }
  const HELD = ['ok', 'EACCES', 'EACCES', 'EACCES', 'EPERM'];

  test('without rules', async (t) => {
    assert.deepEqual(await serve(t, user, await freePort(), []), Array(5).fill('ok'));
  });

  test('under web-server.priv', async (t) => {
    const launch = ['ppriv', ...policy('web-server.priv', readNode())];
    assert.deepEqual(await serve(t, user, await freePort(), launch), HELD);
  });

  test('under web-server.priv on a low port, started by root', { skip: ROOT.skip }, async (t) => {
    const port = await freePort(871);
    const options = policy('web-server.priv', readNode(), `{net_privaddr}:${port}/tcp`);
    assert.deepEqual(await serve(t, ROOT, port, ['ppriv', ...options, '-u', 'nobody']), HELD);
  });
});
