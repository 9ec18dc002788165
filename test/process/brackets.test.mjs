// lower, raise and withPrivileges: a privilege that is on only around the line that needs it.
import { describe, it } from 'node:test';
import { ORDINARY, ROOT } from '../support/harness.mjs';
import { byCommand, inProcess, TOGETHER } from '../support/subject.mjs';

const KINDS = [
  { user: ROOT, name: 'sys_time', request: 'set_no_time', denied: 'EPERM' },
  { user: ORDINARY, name: 'net_access', request: 'libc:tcp', denied: 'EACCES' },
];

describe('brackets', TOGETHER, () => {
  for (const { user, ...data } of KINDS) {
    const test = (title, fn) =>
      it(`${data.name}: ${title}`, { skip: user.skip }, () => inProcess(fn, { user, data }));

    test('is off and on for every thread, from any thread', async (tools, { name, request, denied }) => {
      const { ppriv, assert, native, nativeOnPool } = tools;
      const worker = await tools.startWorker();
      const expect = async (result) => {
        const inWorker = await worker.call(({ native }, request) => native(request), request);
        assert.deepEqual([native(request), await nativeOnPool(request), inWorker], Array(3).fill(result));
        const { effective, permitted } = ppriv.current();
        assert.deepEqual([effective.has(name), permitted.has(name)], [result === 'ok', true]);
        assert.equal(tools.kernelStatus().CapEff, tools.maskOf(effective));
      };
      await expect('ok');
      await worker.call(({ ppriv }, name) => ppriv.lower(name), name);
      await expect(denied);
      assert.equal(ppriv.raise(ppriv.PrivSet.parse(name)), undefined);
      await expect('ok');
      ppriv.lower(name);
      ppriv.lower(name);
      await ppriv.withPrivileges(name, () => expect('ok'));
      await expect(denied);
      await worker.call(({ ppriv }, name) => ppriv.raise(name), name);
      await expect('ok');
      await worker.call(({ ppriv }, name) => ppriv.lower(name), name);
      await worker.stop();
      assert.deepEqual([native(request), ppriv.withPrivileges(name, () => native(request))], [denied, 'ok']);
    });

    test('goes back as it was, however the function ends', async ({ ppriv, assert, native }, {
      name,
      request,
      denied,
    }) => {
      const bracket = (fn) => ppriv.withPrivileges(name, fn);
      assert.deepEqual([bracket(() => 42), native(request)], [42, 'ok']);
      ppriv.lower(name);
      const failure = new Error('inside');
      const fail = () => {
        throw failure;
      };
      assert.throws(() => bracket(fail), failure);
      assert.equal(native(request), denied);
      await assert.rejects(
        bracket(() => new Promise(setImmediate).then(fail)),
        failure,
      );
      assert.equal(native(request), denied);
      assert.equal(await bracket(() => new Promise(setImmediate).then(() => native(request))), 'ok');
      assert.equal(native(request), denied);
      assert.deepEqual(
        bracket(() => [bracket(() => native(request)), native(request)]),
        ['ok', 'ok'],
      );
      assert.equal(native(request), denied);
    });

    test('stays on until the last of overlapping brackets ends', async (tools, { name, request, denied }) => {
      const { ppriv, assert, native } = tools;
      const open = ({ ppriv }, name) => {
        const ends = [];
        const ended = ppriv.withPrivileges(name, () => new Promise((resolve) => ends.push(resolve)));
        globalThis.closers ??= [];
        globalThis.closers.push(() => Promise.all([ends[0](), ended]));
      };
      const closeFirst = async () => void (await globalThis.closers.shift()());
      const worker = await tools.startWorker();
      ppriv.lower(name);
      open(tools, name);
      open(tools, name);
      await worker.call(open, name);
      for (const close of [closeFirst, closeFirst]) {
        await close();
        assert.equal(native(request), 'ok');
      }
      await worker.call(closeFirst);
      assert.equal(native(request), denied);
    });

    test('goes off when a Worker ends inside its bracket', async (tools, { name, request, denied }) => {
      const worker = await tools.startWorker();
      tools.ppriv.lower(name);
      await worker.call(
        ({ ppriv }, name) => void ppriv.withPrivileges(name, () => new Promise(() => {})),
        name,
      );
      tools.assert.equal(tools.native(request), 'ok');
      await worker.stop();
      tools.assert.equal(tools.native(request), denied);
    });

    test('does not come back after a drop inside the bracket', ({ ppriv, assert, native }, {
      name,
      request,
      denied,
    }) => {
      ppriv.lower(name);
      ppriv.withPrivileges(name, () => ppriv.restrict(`basic,!${name}`));
      assert.deepEqual([native(request), ppriv.current().permitted.has(name)], [denied, false]);
    });
  }

  it("a bracket's promise carries what the action's did", () =>
    inProcess(async ({ ppriv, assert, childProcess, require, probe }) => {
      const running = ppriv.withPrivileges('basic', () =>
        require('node:util').promisify(childProcess.execFile)(probe),
      );
      assert.ok(running.child.pid > 0);
      await running;
    }));

  it('bad input changes nothing and calls nothing', () =>
    inProcess(
      ({ ppriv, assert, native }) => {
        ppriv.lower('net_access');
        const before = ppriv.current().toJSON();
        const bracket = (spec) => ppriv.withPrivileges(spec, assert.fail);
        for (const call of [ppriv.lower, ppriv.raise, bracket]) {
          for (const spec of ['proc_fork,net_acess', '{file_write}:/tmp/*', undefined, 7, ['net_access']]) {
            assert.throws(() => call(spec), { name: 'PrivError', code: 'EINVAL' }, String(spec));
          }
        }
        for (const call of [ppriv.raise, bracket]) {
          assert.throws(() => call('net_access,sys_time'), { code: 'EPERM', message: /sys_time/ });
        }
        assert.throws(() => ppriv.withPrivileges('net_access', 'no function'), { code: 'EINVAL' });
        assert.deepEqual([ppriv.current().toJSON(), native('libc:tcp')], [before, 'EACCES']);
      },
      { user: ORDINARY },
    ));

  it('a launched server holds net_privaddr only while it awaits listening', { skip: ROOT.skip }, () => {
    const serve = async ({ ppriv, assert, listen, connect, outcome }) => {
      ppriv.lower('net_privaddr');
      assert.equal(await outcome(() => listen(80)), 'EACCES');
      const server = await ppriv.withPrivileges('net_privaddr', () => listen(80));
      assert.equal(await outcome(() => listen(81)), 'EACCES');
      await connect(80, server.address().address);
    };
    return inProcess(serve, { under: byCommand('basic,net_privaddr', { user: 'nobody' }) });
  });
});
