// The README's first commands, which need a project and a server around them.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from './run/project.mjs';
import { CHECKOUT, needs, ORDINARY, ROOT, run, scratch } from './support/harness.mjs';
import { PLAIN } from './support/machines.mjs';
import { blocksOf, sessionOf } from './support/markdown.mjs';

const [first, second] = blocksOf(readFileSync(join(CHECKOUT, 'README.md'), 'utf8')).filter(
  ({ testedBy }) => testedBy === 'test/readme.test.mjs',
);
const server = second.text.split('\n').find((line) => line.startsWith('sudo'));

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

test('the first example prints what it shows', { skip: needs('curl') }, async () => {
  const { home, cwd, outside } = project(PLAIN, ORDINARY, { '../.ssh/id_ed25519': 'made-up\n' });
  const [{ command, shown }] = sessionOf(first.text.replaceAll('/home/you', home));
  assert.equal((await outside(`exec 2>&1; ${command}`)).stdout, shown);
  assert.equal(readFileSync(`${cwd}/out.txt`, 'utf8'), 'built\n');
  const unconfined = command.replace('ppriv run ', '').replace(/curl[^;]*;/, '');
  assert.match((await outside(unconfined)).stdout, /^made-up/);
});

test('the demonstration shows the same attempts working, and then refused', async () => {
  const { status, stdout, stderr } = await run('sh', [`${CHECKOUT}scripts/start.sh`]);
  const [plain, confined] = stdout.split('$ ppriv run').map((part) => part.match(/worked|refused/g));
  assert.deepEqual(plain, Array(6).fill('worked'));
  assert.deepEqual(confined, ['worked', ...Array(5).fill('refused')]);
  assert.match(stderr, /--net localhost:/);
  assert.equal(status, 0);
});

test('the server gets port 80 as nobody, and starts no program', { skip: ROOT.skip }, async () => {
  const files = { 'server.js': listenOn(80) };
  const command = server.replace('sudo ', '');
  assert.equal(await lastLine(command, files), 'listening 65534 EPERM');
  assert.equal(await lastLine(command.replace(',net_privaddr', ''), files), 'EACCES');
  assert.equal(await lastLine(command.replace(',!proc_exec', ''), files), 'listening 65534 started');
});
