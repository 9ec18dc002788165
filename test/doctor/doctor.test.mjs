// ppriv doctor: what it says of the machine and of npm, and that a broken tool is never called confined.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { CHECKOUT, environment, installed, needs, ORDINARY, ppriv, run, USERS } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { statesOf, userWith } from './scene.mjs';

const NAMES = ['files', 'hidden files', 'supervisor', 'hosts', 'sockets', 'signals', 'leftovers'];
const NPM = `${environment().PATH}`
  .split(':')
  .map((folder) => `${folder}/npm`)
  .find(fs.existsSync);
const DOCS = fs.readFileSync(`${CHECKOUT}/docs/install-scripts.md`, 'utf8').split('\n');
const byName = (results) => Object.fromEntries(results.map((result) => [result.name, result]));
const telling = (script) => `[ "$1" = --version ] && echo 9.9.9 && exit\n${script}`;
const isRunning = (pid) =>
  fs.existsSync(`/proc/${pid}`) && !/\) Z/.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));

describe('ppriv doctor', { concurrency: 3 }, () => {
  test('tells a tool that hangs, fails or runs no script as such', async () => {
    const { ask } = userWith(ORDINARY, {
      npm: telling('[ "$1" = config ] || { echo confined > ppriv-verdict; sleep 600; }'),
      pnpm: telling('echo confined > ppriv-verdict; printf "error: \\033[2Jdisk full\\n" >&2; exit 1'),
      yarn: 'exit 7',
      bun: telling('true'),
    });
    const { npm, pnpm, yarn, bun } = byName((await ask()).managers);
    for (const tool of [npm, pnpm, yarn]) {
      assert.deepEqual(statesOf(tool), ['failed', 'not tried']);
      assert.equal(tool.mend.length, 1);
    }
    assert.match(npm.detail, /no end after/);
    assert.match(pnpm.detail, /^error: [ -~]+disk full$/);
    assert.match(yarn.detail, /status 7/);
    assert.deepEqual(statesOf(bun), ['not run', 'not run']);
  });

  for (const machine of MACHINES) {
    for (const user of USERS) {
      test(`tries the machine: ${machine.name}, ${user.name}`, { skip: needs(user) }, async () => {
        const report = await userWith(user, {}, machine).ask();
        assert.deepEqual(report.managers, []);
        assert.deepEqual(
          report.machine.map(({ name, state }) => [name, state]),
          NAMES.map((name) => [name, 'held']),
          JSON.stringify(report),
        );
        const { status } = await machine.run('unshare', ['-Urm', 'mount', '-t', 'tmpfs', 'none', '/tmp'], {
          user,
        });
        const { detail } = byName(report.machine)['hidden files'];
        assert.equal(detail, status === 0 ? 'with mounts' : 'without mounts');
      });
    }
  }

  test("does not take another sandbox's denial for its own", async () => {
    const { ask } = userWith(ORDINARY);
    const offline = byName((await ask({}, [installed().bin, '-e', '-s', 'A-net_access'])).machine);
    assert.equal(offline.hosts.state, 'unknown');
    assert.equal(offline.files.state, 'held');
  });

  test('does not believe a ppriv that restricts nothing', async () => {
    const { ask, home } = userWith(ORDINARY);
    const copy = `${home}/copy`;
    fs.cpSync(installed().root, copy, { recursive: true });
    fs.renameSync(`${copy}/bin/ppriv`, `${copy}/bin/real`);
    fs.writeFileSync(`${copy}/bin/ppriv`, '#!/bin/sh\nshift 3\nexec "$@"\n', { mode: 0o755 });
    const { machine } = await ask({}, ['/bin/sh', '-c', `shift; exec ${copy}/bin/real "$@"`, 'sh']);
    assert.deepEqual(
      machine.map(({ state, mend }) => [state, mend.length]),
      NAMES.map(() => ['not held', 1]),
    );
  });

  test("gives the docs' line for npm, which mends it", async () => {
    const { ask, say, paste } = userWith(ORDINARY, { npm: NPM });
    const text = await say([]);
    const [, line] = /^ {2}npm \S+ +install: unconfined, rebuild: unconfined\n +(.*)\n$/m.exec(text);
    assert.ok(DOCS.includes(line));
    await paste(line);
    // npx would add these, and they must not make the probe look like a script of the project's own.
    const [npm] = (await ask({ npm_command: 'run', npm_config_local_prefix: '/', INIT_CWD: '/' })).managers;
    assert.deepEqual([...statesOf(npm), npm.mend], ['confined', 'confined', []]);
    const [overridden] = (await ask({ NPM_CONFIG_SCRIPT_SHELL: '/bin/sh' })).managers;
    assert.deepEqual(overridden.mend, ['unset NPM_CONFIG_SCRIPT_SHELL', line]);
  });

  test("obeys the user's other settings, and leaves their cache alone", async () => {
    const { ask, home } = userWith(ORDINARY, { npm: NPM });
    fs.writeFileSync(`${home}/.npmrc`, `ignore-scripts=true\nlogs-dir=${home}/logs\n`);
    const [off] = (await ask({ NPM_CONFIG_CACHE: `${home}/cache` })).managers;
    assert.deepEqual([...statesOf(off), off.mend], ['not run', 'not run', []]);
    fs.writeFileSync(`${home}/.npmrc`, 'script-shell=/gone/ppriv-sh\n');
    const [gone] = (await ask()).managers;
    assert.equal(gone.install, 'failed');
    assert.match(gone.mend.join(), /^npm config set script-shell/);
    // Any dependency could bring a command of that name.
    fs.writeFileSync(`${home}/.npmrc`, 'script-shell=ppriv-sh\n');
    const [bare] = (await ask()).managers;
    assert.deepEqual([bare.install, bare.mend], ['unconfined', gone.mend]);
  });

  test('leaves no process and no folder when it is interrupted', async () => {
    const { begin, home, temporary } = userWith(ORDINARY, {
      bun: 'sleep 600 & echo $! > ~/new; mv ~/new ~/pid; wait',
    });
    const { child, done } = begin();
    while (!fs.existsSync(`${home}/pid`) && child.exitCode === null) await sleep(50);
    const pid = Number(fs.readFileSync(`${home}/pid`, 'utf8'));
    assert.ok(isRunning(pid));
    process.kill(-child.pid, 'SIGINT');
    await done;
    for (let tries = 0; tries < 100 && isRunning(pid); tries++) await sleep(50);
    assert.deepEqual([isRunning(pid), fs.readdirSync(temporary)], [false, []]);
  });

  test('refuses other words, and a temporary folder that is missing', async () => {
    const stray = await ppriv(['doctor', '--jsno']);
    assert.equal(stray.status, 2);
    assert.match(stray.stderr, /"--jsno"\nusage: ppriv doctor \[--json\]/);
    const missing = await run(installed().bin, ['doctor'], { env: { TMPDIR: '/missing' } });
    assert.equal(missing.status, 3);
    assert.match(missing.stderr, /TMPDIR/);
  });
});
