import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ORDINARY, ROOT, runModule, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

describe('restrict and explain', TOGETHER, () => {
  for (const user of USERS) {
    const test = (name, fn) =>
      it(`${name}, as ${user.name}`, { skip: user.skip }, () => inProcess(fn, { user }));

    test('makes all four sets the specification, for good', ({ ppriv, assert, outcome, native }) => {
      ppriv.restrict(ppriv.PrivSet.parse('basic,!net_access'));
      const { effective, inheritable, permitted, limit } = ppriv.current();
      for (const set of [effective, inheritable, permitted, limit])
        assert.equal(set.format(), 'basic,!net_access');
      assert.equal(
        outcome(() => ppriv.raise('net_access')),
        'EPERM',
      );
      assert.equal(
        outcome(() => ppriv.withPrivileges('net_access', assert.fail)),
        'EPERM',
      );
      assert.equal(native('libc:tcp'), 'EACCES');
    });

    test('takes a keyword as far as it is held, and a name only if it is', ({ ppriv, assert, native }) => {
      ppriv.restrict('basic,!net_access');
      assert.throws(() => ppriv.restrict('basic,net_access,!proc_fork'), {
        code: 'EPERM',
        message: /net_access/,
      });
      assert.throws(() => ppriv.restrict('basic,sys_time,!proc_fork'), {
        code: 'EPERM',
        message: /sys_time/,
      });
      assert.equal(native('fork'), 'ok');
      for (const spec of ['basic,!proc_exec', 'all,!proc_fork', 'zone']) ppriv.restrict(spec);
      assert.equal(ppriv.current().effective.format(), 'basic,!net_access,!proc_exec,!proc_fork');
      assert.deepEqual([native('tcp'), native('fork')], ['EACCES', 'EPERM']);
    });

    test('can be repeated without using up the kernel', ({ ppriv, assert, kernelStatus, fs }) => {
      const spec = 'basic,!file_write,!net_access,!proc_session,!proc_info';
      const usage = () => [kernelStatus(), fs.readdirSync('/proc/self/fd').length];
      ppriv.restrict(spec);
      const first = usage();
      for (let i = 0; i < 40; i++) ppriv.restrict(spec);
      assert.deepEqual(usage(), first);
    });

    test('reaches the main thread from a Worker', async ({
      ppriv,
      assert,
      native,
      startWorker,
      kernelStatus,
    }) => {
      const worker = await startWorker();
      assert.equal(native('write=/dev/full'), 'ok');
      await worker.call(({ ppriv }) => void ppriv.restrict('basic,!file_write,!net_access'));
      await worker.stop();
      assert.deepEqual([native('write=/dev/full'), native('tcp')], ['EACCES', 'EACCES']);
      assert.equal(kernelStatus().CapPrm, '0000000000000000');
      assert.equal(ppriv.current().limit.format(), 'basic,!file_write,!net_access');
    });

    test('explain changes nothing and gives the report of restrict', async (tools) => {
      const { ppriv, assert, kernelStatus, native } = tools;
      const spec = ' basic ,\n !File_Write,\t-priv_net_access\r\n';
      const before = kernelStatus();
      const explained = ppriv.explain(spec);
      assert.deepEqual([kernelStatus(), native('tcp'), native('write=/dev/full')], [before, 'ok', 'ok']);
      const report = ppriv.restrict(spec);
      assert.deepEqual(report, explained);
      assert.deepEqual(JSON.parse(JSON.stringify(report)), report);
      for (const { name, held, grade, note } of report.privileges) {
        assert.equal(held, ppriv.current().effective.has(name), name);
        assert.match(grade, /^(exact|stricter|partial|inert)$/);
        assert.equal(typeof note, 'string');
        if (grade === 'stricter' || grade === 'partial') assert.notEqual(note, '', name);
      }
      const lost = report.privileges.filter(({ held }) => !held).map(({ name }) => name);
      assert.ok(lost.includes('file_write') && lost.includes('net_access'));
      assert.match(report.privileges.find(({ name }) => name === 'net_access').note, /local services/i);
      assert.deepEqual(await tools.warnings(), []);
    });

    test('refuses bad input by name, and changes nothing', ({
      ppriv,
      assert,
      kernelStatus,
      native,
      probe,
    }) => {
      const spec = 'basic,!net_access';
      const cases = [
        ['basic,!net_acess', undefined, /net_acess.*did you mean.*net_access/s],
        ['!basic', undefined, /basic/],
        ['basic,\u001b[2Jx', undefined, /^[ -~\n]*$/],
        ...[undefined, null, 7, ['basic'], {}, Symbol('basic')].map((bad) => [
          bad,
          undefined,
          /string|PrivSet/,
        ]),
        ...[7, 'nobody', []].map((bad) => [spec, bad, /option/]),
        [spec, { usr: 'nobody' }, /usr/],
        [spec, { bestEffort: 'no' }, /bestEffort/],
        [spec, { user: 'no-such-user-here' }, /no-such-user-here/],
        [spec, { user: 'nobody', group: 'no-such-group-here' }, /no-such-group-here/],
        [spec, { user: 4242 }, /group/],
        ...['', 'nobody\0x', -1, 1.5, NaN, 2 ** 32 - 1, 2 ** 32, null, true, {}].flatMap((bad) => [
          [spec, { user: bad, group: 1 }, /user|uid/],
          [spec, { user: 1, group: bad }, /group|gid/],
        ]),
      ];
      const before = kernelStatus();
      const confine = (spec, options) => ppriv.confine(spec, probe, [], options);
      for (const call of [ppriv.restrict, ppriv.explain, confine]) {
        for (const [spec, options, message] of cases) {
          const label = `${call.name} ${String(spec)} ${JSON.stringify(options)}`;
          const check = (error) => {
            assert.ok(error instanceof ppriv.PrivError, `${label}: ${error.stack}`);
            assert.match(`${error.code}`, /^(EINVAL|ENOENT)$/, `${label}: ${error.message}`);
            assert.match(error.message, message, `${label}: ${error.message}`);
            return true;
          };
          assert.throws(() => call(spec, options), check, label);
        }
      }
      assert.throws(() => ppriv.restrict('basic,oops,proc_fork'), { rest: 'oops,proc_fork' });
      assert.deepEqual([kernelStatus(), native('tcp')], [before, 'ok']);
    });
  }

  it('grades an earlier drop the same in a later report', () =>
    inProcess(({ ppriv, assert }) => {
      const entry = (spec) => ppriv.restrict(spec).privileges.find(({ name }) => name === 'net_access');
      assert.deepEqual(entry('basic,!net_access'), entry('basic'));
    }));

  it('says so when a set that is written back ends the rules', () =>
    inProcess(async ({ ppriv, libc, assert, native, warnings }) => {
      ppriv.restrict('basic,{net_access}:443/tcp');
      assert.equal(native('tcp'), 'ok');
      const set = libc.priv_allocset();
      assert.deepEqual([libc.getppriv('Permitted', set), libc.setppriv('set', 'Permitted', set)], [0, 0]);
      assert.equal(native('tcp'), 'EACCES');
      assert.match((await warnings()).join(), /net_access is not in the new set/);
    }));

  it('lets an ordinary user name no user but itself', () =>
    inProcess(
      ({ ppriv, assert, native }) => {
        const other = process.getuid() + 1;
        for (const options of [{ user: 'root' }, { user: other, group: other }, { group: 0 }]) {
          assert.throws(() => ppriv.restrict('basic,!net_access', options), {
            code: 'EPERM',
            message: /proc_setid/,
          });
        }
        assert.equal(native('tcp'), 'ok');
        ppriv.restrict('basic,!net_access', { user: process.getuid(), group: process.getgid() });
        assert.equal(native('tcp'), 'EACCES');
      },
      { user: ORDINARY },
    ));

  it('changes the group alone, by name', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert, kernelStatus, childProcess }) => {
      const gid = childProcess.execSync('getent group daemon', { encoding: 'utf8' }).split(':')[2];
      ppriv.restrict('basic', { group: 'daemon' });
      const { Uid, Gid } = kernelStatus();
      assert.deepEqual([Uid, Gid], ['0\t0\t0\t0', Array(4).fill(gid).join('\t')]);
    }),
  );

  it('does not go back to uid 0 without all privileges', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert }) => {
      ppriv.restrict('basic,proc_setid', { user: 4242, group: 4242 });
      assert.throws(() => ppriv.restrict('basic', { user: 'root' }), { code: 'EPERM' });
      ppriv.restrict('basic', { user: 4243, group: 4243 });
      assert.deepEqual([...ppriv.current().uid], [4243, 4243, 4243]);
    }),
  );

  it('can keep a privilege that is lowered, and makes it effective', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, assert, native }) => {
      ppriv.lower('sys_time,net_access,proc_fork,cap_setpcap');
      ppriv.restrict('basic,!proc_fork,sys_time');
      assert.deepEqual(['set_no_time', 'libc:tcp', 'fork'].map(native), ['ok', 'ok', 'EPERM']);
    }),
  );

  it('loads by import and by require as one package, and loading changes nothing', async () => {
    const { stdout, stderr } = await runModule(`
      import { readdirSync, readFileSync } from 'node:fs';
      import { createRequire } from 'node:module';
      const state = () => readFileSync('/proc/self/status', 'utf8').match(/^(Cap|NoNew|Seccomp|SigCgt).*/gm) +
        readdirSync('/proc/self/fd').length;
      const require = createRequire(import.meta.url);
      const before = state();
      const required = require('ppriv');
      for (const entry of ['model', 'libc', 'ddi', 'hpux']) require('ppriv/' + entry);
      const unchanged = state() === before;
      const imported = await import('ppriv');
      const same = Object.keys(required).every((name) => imported[name] === required[name]);
      console.log(unchanged, same, imported.PrivSet === (await import('ppriv/model')).PrivSet);`);
    assert.equal(stdout, 'true true true\n', stderr);
  });
});
