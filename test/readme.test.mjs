// The README's first two commands, which need a project and a server around them.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { CHECKOUT, ROOT, run, scratch } from './support/harness.mjs';
import { blocksOf } from './support/markdown.mjs';

const [first] = blocksOf(readFileSync(join(CHECKOUT, 'README.md'), 'utf8'));
const [offline, server] = first.text.split('\n').filter((line) => /^\w/.test(line));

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

test('npm test has no network', async () => {
  const files = { 'package.json': '{ "scripts": { "test": "node listen.js" } }', 'listen.js': listenOn(0) };
  const [denied, control] = await Promise.all([lastLine(offline, files), lastLine('npm test', files)]);
  assert.equal(denied, 'EACCES');
  assert.match(control, /^listening \d+ started$/);
});

test('the server gets port 80 as nobody, and starts no program', { skip: ROOT.skip }, async () => {
  const files = { 'server.js': listenOn(80) };
  const command = server.replace('sudo ', '');
  assert.equal(await lastLine(command, files), 'listening 65534 EPERM');
  assert.equal(await lastLine(command.replace(',net_privaddr', ''), files), 'EACCES');
  assert.equal(await lastLine(command.replace(',!proc_exec', ''), files), 'listening 65534 started');
});
