import { describe, it } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import { ORDINARY, ROOT } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const user = ORDINARY;

describe('confine', TOGETHER, () => {
  const test = (name, fn, options = { user }) =>
    it(name, { skip: options.user.skip }, () => inProcess(fn, options));

  test('restricts the child alone, by spawn, spawnSync and execFile', async (tools) => {
    const { ppriv, assert, childProcess, probe, require, kernelStatus } = tools;
    const before = kernelStatus();
    const command = ppriv.confine('basic,!net_access', probe, ['tcp']);
    const { stdout } = await require('node:util').promisify(childProcess.execFile)(...command);
    const [chunk] = await require('node:events').once(childProcess.spawn(...command).stdout, 'data');
    assert.deepEqual(
      [stdout, chunk, childProcess.spawnSync(...command).stdout].map(String),
      Array(3).fill('13\n'),
    );
    assert.deepEqual([kernelStatus(), tools.native('tcp'), tools.inChild('tcp')], [before, 'ok', 'ok']);
    assert.deepEqual(await tools.warnings(), []);
  });

  test('starts no second Node, and keeps the pid', ({ ppriv, assert, childProcess, fs }) => {
    const [file, args] = ppriv.confine('basic', '/bin/sh', ['-c', 'echo $$']);
    assert.notEqual(file, process.execPath);
    assert.equal(fs.readFileSync(file, 'latin1').slice(0, 4), '\x7fELF');
    const { pid, stdout } = childProcess.spawnSync(file, args, { env: {} });
    assert.equal(Number(stdout), pid);
  });

  test('passes arguments, environment, descriptors and the end on unchanged', ({
    ppriv,
    assert,
    childProcess,
  }) => {
    const spawn = (file, args, options) =>
      childProcess.spawnSync(...ppriv.confine('basic,!proc_exec', file, args), {
        encoding: 'utf8',
        ...options,
      });
    const args = ['', ' ', '--', '-e', '$HOME', '*', 'a\nb', 'é\u{1f600}', '\'"'];
    assert.equal(spawn('printf', ['[%s]', ...args]).stdout, args.map((arg) => `[${arg}]`).join(''));
    assert.equal(spawn('/usr/bin/env', undefined, { env: { 'a.b': '1', C: '' } }).stdout, 'a.b=1\nC=\n');
    assert.equal(spawn('sh', ['-c', 'echo 3 >&3'], { stdio: [0, 1, 2, 'pipe'] }).output[3], '3\n');
    assert.equal(
      spawn('ls', ['/proc/self/fd']).stdout,
      childProcess.execSync('ls /proc/self/fd', { encoding: 'utf8' }),
    );
    assert.equal(spawn('sh', ['-c', 'exit 42']).status, 42);
    assert.equal(spawn('sh', ['-c', 'kill -TERM $$']).signal, 'SIGTERM');
  });

  it("finds the program by the child's PATH and folder, or ends with 127 or 126", () => {
    const find = ({ ppriv, assert, childProcess }, cwd) => {
      const spawn = (file) =>
        childProcess.spawnSync(...ppriv.confine('basic', file), {
          cwd,
          env: { PATH: `${cwd}/bin` },
          encoding: 'utf8',
        });
      for (const file of ['tool', './bin/tool']) assert.equal(spawn(file).stdout, 'found\n');
      for (const [file, expected] of [
        ['ls', 127],
        ['./text', 126],
        ['./bin', 126],
      ]) {
        const { status, stderr } = spawn(file);
        assert.equal(status, expected, file);
        assert.ok(stderr.includes(file), stderr);
      }
    };
    return inProcess(find, {
      user,
      data: folderWith(user, { 'bin/tool': '#!/bin/sh\necho found', text: '' }),
    });
  });

  test('refuses a bad program or bad arguments', ({ ppriv, assert }) => {
    const bad = [
      [],
      [''],
      [7],
      ['a\0b'],
      ['true', 'x'],
      ['true', [1]],
      ['true', ['a\0b']],
      ['true', [undefined]],
    ];
    for (const rest of bad) {
      assert.throws(
        () => ppriv.confine('basic', ...rest),
        { name: 'PrivError', code: 'EINVAL' },
        JSON.stringify(rest),
      );
    }
    assert.throws(() => ppriv.confine('basic,net_privaddr', 'true'), {
      code: 'EPERM',
      message: /net_privaddr/,
    });
  });

  test('only narrows what the parent has, even one that drops later', ({ ppriv, assert, inChild, probe }) => {
    const early = ppriv.confine('basic', probe, ['tcp']);
    assert.equal(inChild('', early), 'ok');
    ppriv.restrict('basic,!net_access');
    const late = (request) => inChild('', ppriv.confine('basic,!proc_fork', probe, [request]));
    assert.deepEqual([inChild('', early), late('tcp'), late('fork')], ['EACCES', 'EACCES', 'EPERM']);
  });

  test('holds when the parent drops the same privilege only from Effective', ({
    ppriv,
    assert,
    inChild,
    probe,
  }) => {
    ppriv.lower('net_access');
    const tcp = (spec) => inChild('', ppriv.confine(spec, probe, ['tcp']));
    assert.deepEqual([tcp('basic,!net_access'), tcp('basic')], ['EACCES', 'ok']);
  });

  test(
    'warns once about a privilege that is named and has no effect',
    async ({ ppriv, assert, warnings }) => {
      ppriv.confine('basic,sys_mount', 'true');
      const seen = await warnings();
      assert.equal(seen.length, 1);
      assert.match(seen[0], /sys_mount.*cap_sys_admin/);
      ppriv.confine('all,!cap_sys_admin', 'true');
      assert.deepEqual(await warnings(), []);
    },
    { user: ROOT },
  );

  test(
    'passes on what a restricted parent has kept',
    ({ ppriv, assert, childStatus, maskOf }) => {
      ppriv.restrict('basic,proc_setid,net_privaddr,sys_time', { user: 4242, group: 4242 });
      const options = { user: 4243, group: 4243 };
      const { Uid, CapPrm } = childStatus((...command) =>
        ppriv.confine('basic,sys_time', ...command, options),
      );
      assert.deepEqual([Uid, CapPrm], ['4243\t4243\t4243\t4243', maskOf(['sys_time'])]);
    },
    { user: ROOT },
  );

  test(
    'can mask after a change of user, and under __PROC_PROTECT',
    async ({ ppriv, libc, assert, childProcess, fs, warnings }) => {
      const folder = process.env.HOME;
      fs.writeFileSync(`${folder}/secret`, 'hidden');
      fs.chownSync(folder, 4242, 4242);
      const spec = `basic,@mask,!{file_read}:${folder}/secret`;
      // Without a mask, no new file beside a denied one can be read.
      const readsNew = (name) =>
        childProcess.spawnSync(
          ...ppriv.confine(spec, 'sh', ['-c', `echo new >${name}; cat secret ${name}`]),
          {
            cwd: folder,
            encoding: 'utf8',
          },
        ).stdout;
      process.setgid(4242);
      process.setuid(4242);
      assert.equal(readsNew('a'), 'new\n');
      for (const value of [0, 1]) {
        assert.equal(libc.setpflags(libc.__PROC_PROTECT, value), 0);
        assert.equal(readsNew(`b${value}`), 'new\n');
      }
      assert.deepEqual(await warnings(), []);
    },
    { user: ROOT },
  );
});
