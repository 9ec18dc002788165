// What a missing privilege must leave working.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { arenaFor, folderWith } from '../support/arena.mjs';
import { CHECKOUT, needs, ORDINARY, ppriv, saveModule } from '../support/harness.mjs';
import { inProcess, restrictedBy, TOGETHER } from '../support/subject.mjs';

const user = ORDINARY;

describe('what still works', TOGETHER, () => {
  for (const way of ['restrict', 'ppriv -e']) {
    it(`without net_access, by ${way}: child input, messages, unix sockets and the list of interfaces`, async () => {
      const echo = saveModule("process.once('message', (text) => process.send(text, () => process.exit()));");
      const local = async ({ assert, childProcess, require, connect, outcome, native }, { arena, echo }) => {
        const { once } = require('node:events');
        assert.equal(native('tcp'), 'EACCES');
        assert.equal(childProcess.execFileSync('cat', { input: 'in', encoding: 'utf8' }), 'in');
        const child = childProcess.fork(echo);
        child.send('hello');
        assert.equal((await once(child, 'message'))[0], 'hello');
        for (const own of [`${arena.folder}/socket`, `\0${arena.folder}`]) {
          await once(require('node:net').createServer().listen(own), 'listening');
          assert.equal(await outcome(() => connect(own)), 'ok');
        }
        assert.ok(require('node:os').networkInterfaces().lo);
        return [native(`connect_local=${arena.named}`), native(`connect_local=${arena.abstract}`)];
      };
      const data = { arena: await arenaFor(user), echo };
      assert.deepEqual(await restrictedBy(way, 'basic,!net_access', {}, local, { user, data }), [
        'ok',
        'EPERM',
      ]);
    });

    it(`without proc_fork, by ${way}: Workers, async files and crypto; spawn fails cleanly`, () => {
      const threads = async ({ assert, childProcess, require, startWorker, fs, outcome, probe }) => {
        assert.equal(await (await startWorker()).call(() => 6 * 7), 42);
        assert.ok((await fs.promises.readFile(probe)).length > 0);
        const pbkdf2 = require('node:util').promisify(require('node:crypto').pbkdf2);
        assert.equal((await pbkdf2('a', 'b', 1, 8, 'sha256')).length, 8);
        const spawn = async () => require('node:events').once(childProcess.spawn(probe), 'spawn');
        assert.equal(await outcome(spawn), 'EPERM');
      };
      return restrictedBy(way, 'basic,!proc_fork', {}, threads, { user });
    });

    it(`without file_write, by ${way}: /dev/null and its kin, and no other device`, () => {
      const discard = ({ assert, childProcess, native }) => {
        childProcess.execSync('echo >/dev/null && echo >>/dev/null && echo >/dev/zero');
        childProcess.execFileSync('true', { stdio: 'ignore' });
        assert.equal(native('write=/dev/full'), 'EACCES');
      };
      return restrictedBy(way, 'basic,!file_write', {}, discard, { user });
    });

    it(`without proc_session, by ${way}: signals to itself and to its own children`, () => {
      const signal = async ({ assert, childProcess, require, probe, native }) => {
        assert.equal(native(`kill=${process.pid}`), 'ok');
        const child = childProcess.spawn(probe, ['--wait']);
        child.kill();
        assert.deepEqual(await require('node:events').once(child, 'exit'), [null, 'SIGTERM']);
      };
      return restrictedBy(way, 'basic,!proc_session', {}, signal, { user });
    });
  }

  it('with no privilege at all: open descriptors, the four devices, threads and timers', async () => {
    const nothing = async ({ ppriv, assert, fs, native, listen, require }, { file }) => {
      const { once } = require('node:events');
      const fd = fs.openSync(file, 'r+');
      const server = await listen(0);
      const client = require('node:net').connect(server.address().port, server.address().address);
      const [[peer]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
      assert.equal(native('read=/dev/full'), 'ok');
      ppriv.restrict('none');
      fs.writeSync(fd, 'next', 0);
      assert.equal(await require('node:util').promisify(fs.readFile)(fd, 'utf8'), 'next');
      client.write('ping');
      assert.equal(String(await once(peer, 'data')), 'ping');
      for (const name of ['null', 'zero', 'random', 'urandom'])
        assert.equal(native(`read=/dev/${name}`), 'ok');
      assert.deepEqual([native('read=/dev/full'), native(`read=${file}`)], ['EACCES', 'EACCES']);
      assert.equal(ppriv.current().effective.size, 0);
    };
    await inProcess(nothing, { user, data: await arenaFor(user) });
  });

  it('without proc_exec: an env script starts, and a preload runs once, restricted', async () => {
    const attempt = "require('node:child_process').spawnSync('true').error?.code";
    const cwd = folderWith(user, {
      script: `#!/usr/bin/env node\nconsole.log('script', ${attempt}, process.argv.slice(2));`,
      split: `#!/usr/bin/env -S node --no-warnings\nconsole.log(process.execArgv, ${attempt});`,
      direct: '#!/bin/sh -e\necho "$0 $1"; /bin/true 2>/dev/null || echo denied',
      'preload.js': `require('node:fs').appendFileSync('log', ${attempt} + '\\n');`,
    });
    const launch = (command, env) => ppriv(['-e', '-s', 'A-proc_exec', ...command], { user, cwd, env });
    const script = await launch(['./script', 'a b'], { NODE_OPTIONS: '--require ./preload.js' });
    assert.equal(script.stdout, "script EPERM [ 'a b' ]\n", script.stderr);
    assert.equal(fs.readFileSync(`${cwd}/log`, 'utf8'), 'EPERM\n');
    assert.equal((await launch(['./split'])).stdout, "[ '--no-warnings' ] EPERM\n");
    assert.equal((await launch(['./direct', 'x'])).stdout, './direct x\ndenied\n');
  });
});

describe('real programs under a usual specification', TOGETHER, () => {
  const SPEC = 'A=basic,!proc_session,!proc_info,!file_link_any,!net_access';

  async function succeeds(command, files = {}, options = { user }) {
    const cwd = folderWith(options.user ?? { uid: process.getuid(), gid: process.getgid() }, files);
    const { status, stdout, stderr } = await ppriv(['-e', '-s', SPEC, ...command], { ...options, cwd });
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' }, stdout);
    return { stdout, cwd };
  }

  it('a shell pipeline', async () => {
    const { stdout } = await succeeds([
      'sh',
      '-c',
      'yes | head -3 | sort | uniq -c | tr -d " " >out; cat out',
    ]);
    assert.equal(stdout, '3y\n');
  });

  it('git commit', { skip: needs('git') }, async () => {
    const git = 'git -c init.defaultBranch=main -c user.name=test -c user.email=test@localhost';
    const script = `${git} init -q && git add . && ${git} commit -qm first && git fsck && git log --format=%s`;
    assert.equal((await succeeds(['sh', '-c', script], { file: 'text' })).stdout, 'first\n');
  });

  // As whoever runs the tests, because only they are sure to reach the checkout's compiler.
  it('tsc', async () => {
    const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
    const files = { 'a.ts': 'export const n: number = 1;' };
    const { cwd } = await succeeds([tsc, '--lib', 'es5', '--skipLibCheck', 'a.ts'], files, {});
    assert.match(fs.readFileSync(`${cwd}/a.js`, 'utf8'), /exports\.n = 1/);
  });

  it('npm run', async () => {
    const files = { 'package.json': JSON.stringify({ scripts: { greet: 'echo hello' } }) };
    assert.equal(
      (await succeeds(['npm', 'run', '-s', '--no-update-notifier', 'greet'], files)).stdout,
      'hello\n',
    );
  });
});
