// The README's first commands, which need a project and a server around them.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { homeOf, USER } from './profiles/home.mjs';
import { serve } from './support/arena.mjs';
import { CHECKOUT, installed, needs, ROOT, run, scratch } from './support/harness.mjs';
import { blocksOf } from './support/markdown.mjs';

const [first] = blocksOf(readFileSync(join(CHECKOUT, 'README.md'), 'utf8'));
const [workspace, offline, scriptShell, pnpmShell, server] = first.text
  .split('\n')
  .filter((line) => /^\w/.test(line));

const listenOn = (port) => `
  const child = require('node:child_process').spawnSync('true');
  require('node:net').createServer()
    .on('error', (error) => console.log(error.code))
    .listen(${port}, '127.0.0.80', function () {
      console.log('listening', process.getuid(), child.error?.code ?? 'started');
      this.close();
    });`;

async function lastLine(command, files) {
  const cwd = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const { stdout, stderr } = await run('sh', ['-c', command], {
    cwd,
    env: { npm_config_update_notifier: 'false' },
  });
  return stdout.trim().split('\n').at(-1) + stderr;
}

test('the shell commits, and cannot read a key', { skip: needs(ROOT, 'git') }, async () => {
  const { sh } = await homeOf(USER);
  const typed = 'echo "touch new; git add new; git commit -qm new && echo committed; cat ~/.ssh/id" |';
  assert.equal((await sh(undefined, `${typed} ${workspace}`)).stdout, 'committed\n');
  assert.match((await sh(undefined, `${typed} bash`)).stdout, /made-up$/);
});

test('npm test reaches its own server, and no other', async () => {
  const { port } = await serve(0, '127.0.0.1');
  const suite = `const net = require('node:net');
    const reach = (port) => new Promise((done) => net.connect(port, () => done('open')).on('error', () => done('closed')));
    const own = net.createServer().listen(0, async () => process.exit(console.log(await reach(own.address().port), await reach(${port}))));`;
  const files = { 'package.json': '{ "scripts": { "test": "node suite.js" } }', 'suite.js': suite };
  assert.equal(await lastLine(offline, files), 'open closed');
  assert.equal(await lastLine('npm test', files), 'open open');
});

test('npm takes ppriv-sh for its shell', async () => {
  const command = `export HOME=$PWD PATH=${installed().root}/bin:$PATH; ${scriptShell}; npm config get script-shell`;
  assert.equal(await lastLine(command, {}), `${installed().root}/bin/ppriv-sh`);
});

test('the lines for npm and pnpm are those that are tried under each version', () => {
  const [tried] = blocksOf(readFileSync(join(CHECKOUT, 'docs/install-scripts.md'), 'utf8'));
  assert.equal(tried.text, `${scriptShell}\n${pnpmShell}\n`);
});

test('the server gets port 80 as nobody, and starts no program', { skip: ROOT.skip }, async () => {
  const files = { 'server.js': listenOn(80) };
  const command = server.replace('sudo ', '');
  assert.equal(await lastLine(command, files), 'listening 65534 EPERM');
  assert.equal(await lastLine(command.replace(',net_privaddr', ''), files), 'EACCES');
  assert.equal(await lastLine(command.replace(',!proc_exec', ''), files), 'listening 65534 started');
});
