// Drops in places that are less than ideal: a container's filter, no /proc, a damaged installation.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { describe, it } from 'node:test';
import { arenaFor, folderWith } from '../support/arena.mjs';
import { copyForAll, installed, ORDINARY, ROOT, run, scratch } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { byCommand, inProcess, TOGETHER } from '../support/subject.mjs';

const user = ORDINARY;
const refusing = (calls, error) => [
  ...[probe(), '--refuse'],
  ...calls.map((call) => `${call}=${constants.errno[error]}`),
  '--',
];
const runLine = ([file, ...args], options) => run(file, args, { user, ...options });

describe("under a container's filter", TOGETHER, () => {
  for (const error of ['EPERM', 'ENOSYS']) {
    for (const [call, privilege, reason] of [
      ['landlock', 'file_write', 'Landlock'],
      ['seccomp', 'proc_fork', 'seccomp'],
    ]) {
      it(`that answers ${error} for ${call}, restrict refuses with the reason`, async () => {
        const refused = (
          { ppriv, assert, native, usesIn, kernelStatus, probe },
          { arena, privilege, reason },
        ) => {
          const spec = `basic,!${privilege}`;
          const before = kernelStatus();
          const expected = { code: 'ENOTSUP', message: new RegExp(reason, 'i') };
          assert.throws(() => ppriv.restrict(spec), expected);
          assert.throws(() => ppriv.confine(spec, probe), expected);
          assert.deepEqual([kernelStatus(), native(usesIn(arena)[privilege].request)], [before, 'ok']);
          const { privileges } = ppriv.restrict(spec, { bestEffort: true });
          assert.equal(privileges.find(({ name }) => name === privilege).grade, 'unavailable');
        };
        const data = { arena: await arenaFor(user), privilege, reason };
        await inProcess(refused, { user, data, under: refusing([call], error) });
      });
    }

    it(`that answers ${error} for Landlock, the command runs only with --best-effort, and says so`, async () => {
      const { file } = await arenaFor(user);
      const launch = (options) =>
        runLine([
          ...refusing(['landlock'], error),
          ...byCommand('basic,!file_write,!net_access', options),
          ...[probe(), 'tcp', `read=${file}`],
        ]);
      const [strict, lenient] = [await launch(), await launch({ bestEffort: true })];
      assert.deepEqual([strict.status, strict.stdout], [3, '']);
      assert.match(strict.stderr, /^ppriv: .*Landlock.*--best-effort/s);
      assert.deepEqual([lenient.status, lenient.stdout], [0, '13\n0\n']);
      assert.match(lenient.stderr, /^ppriv: .*file_write.*\n$/);
    });

    it(`that answers ${error} for ptrace and pidfd_getfd, drops and the gate hold or refuse`, async () => {
      const under = refusing(['ptrace', 'pidfd_getfd'], error);
      const launched = await runLine([...under, ...byCommand('basic,!net_access'), probe(), 'tcp']);
      assert.deepEqual([launched.stdout, launched.stderr], ['13\n', '']);
      const lowering = ({ ppriv, outcome, native }) =>
        `${outcome(() => ppriv.lower('net_access'))} ${native('libc:tcp')}`;
      assert.match(await inProcess(lowering, { user, under }), /^(ok EACCES|ENOTSUP ok)$/);
    });
  }

  it('that lets a ruleset be made but not entered, nothing runs on unrestricted', async () => {
    const { file } = await arenaFor(user);
    const under = refusing(['landlock_restrict_self'], 'EPERM');
    const { status, stdout, stderr } = await runLine([
      ...under,
      ...byCommand('basic,!file_write'),
      probe(),
      `write=${file}`,
    ]);
    assert.deepEqual([status, stdout], [3, '']);
    assert.match(stderr, /^ppriv: .*landlock/i);
  });

  it('grades what seccomp holds as partial without Landlock', () => {
    const grade = ({ ppriv, assert }) => {
      const { privileges } = ppriv.explain('basic,!proc_exec');
      assert.equal(privileges.find(({ name }) => name === 'proc_exec').grade, 'partial');
    };
    return inProcess(grade, { user, under: refusing(['landlock'], 'ENOSYS') });
  });
});

describe('a second drop, and current()', TOGETHER, () => {
  it('work after /proc has become unreadable', () =>
    inProcess(
      async ({ ppriv, assert, native, startWorker, nativeOnPool }) => {
        const worker = await startWorker();
        ppriv.restrict('basic,!file_read');
        assert.deepEqual([native('list=/proc/self/task'), await nativeOnPool('tcp')], ['EACCES', 'ok']);
        ppriv.restrict('basic,!net_access,!proc_session');
        assert.equal(await nativeOnPool('tcp'), 'EACCES');
        assert.equal(await worker.call(({ native }) => native(`kill=${process.ppid}`)), 'EPERM');
        assert.equal(ppriv.current().effective.format(), 'basic,!file_read,!net_access,!proc_session');
      },
      { user, under: ['sh', '-c', '"$@"; exit', 'sh'] },
    ));

  it('work after chroot', { skip: ROOT.skip }, async () => {
    const jailed = async ({ ppriv, assert, fs, native, nativeOnPool, startWorker }, jail) => {
      const worker = await startWorker();
      ppriv.restrict('basic,proc_chroot,proc_setid,sys_time');
      assert.equal(native(`enter_jail=${jail}`), 'ok');
      assert.deepEqual([fs.readdirSync('/'), await nativeOnPool('write=/file')], [['file'], 'ok']);
      ppriv.restrict('basic,!file_write');
      assert.equal(await nativeOnPool('write=/file'), 'EACCES');
      assert.equal(await worker.call(({ native }) => native('set_no_time')), 'EPERM');
      assert.equal(ppriv.current().effective.format(), 'basic,!file_write');
    };
    await inProcess(jailed, { data: folderWith(ROOT, { file: '' }) });
  });
});

describe('a tarball that an ordinary user installs with --ignore-scripts', () => {
  it('works, and without the execute bit of its launcher works or says how to mend it', async () => {
    const packed = scratch();
    copyForAll(installed().root, `${packed}/package`);
    await run('tar', ['czf', 'ppriv.tgz', 'package'], { cwd: packed });
    const cwd = folderWith(user, { 'package.json': '{}' });
    const flags = ['--ignore-scripts', '--offline', '--no-audit', '--no-update-notifier'];
    const install = await runLine(['npm', 'install', ...flags, `${packed}/ppriv.tgz`], { cwd });
    assert.equal(install.status, 0, install.stderr);

    const confining = `const command = require('ppriv').confine('basic,!net_access', process.argv[1], ['tcp']);
      require('node:child_process').execFileSync(...command, { stdio: 'inherit' });`;
    const both = async () => [
      await runLine(['node_modules/.bin/ppriv', '-e', '-s', 'A-net_access', probe(), 'tcp'], { cwd }),
      await runLine(['node', '-e', confining, probe()], { cwd }),
    ];
    for (const { stdout, stderr } of await both()) assert.equal(stdout, '13\n', stderr);

    const launcher = `${cwd}/node_modules/ppriv/dist/linux-${process.arch}/launcher`;
    fs.chmodSync(launcher, 0o644);
    for (const { status, stdout, stderr } of await both()) {
      if (status === 0) assert.equal(stdout, '13\n');
      else assert.match(stderr, /chmod \S*\+x .*launcher/);
    }
  });
});
