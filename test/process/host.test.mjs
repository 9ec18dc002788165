// The addon trusts neither libc nor libuv further than it can check, and does its host no harm.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import { ORDINARY, ROOT, run } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const WITHOUT_PROC = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs none /proc && exec "$@"', 'sh'];
const KINDS = [
  { user: ROOT, name: 'sys_time', request: 'set_no_time', denied: 'EPERM' },
  { user: ORDINARY, name: 'net_access', request: 'libc:tcp', denied: 'EACCES' },
];

async function dropOrRefuse({ ppriv, native, nativeOnPool }, first) {
  await nativeOnPool('tcp');
  if (first) native(first);
  try {
    ppriv.restrict('basic,!net_access', { user: 'nobody' });
    return [await nativeOnPool('set_no_time'), await nativeOnPool('tcp')].join();
  } catch ({ message }) {
    return `${message}; then ${native('set_no_time')}, ${await nativeOnPool('tcp')}`;
  }
}

describe('a drop reaches every thread, or refuses with the reason', { ...TOGETHER, skip: ROOT.skip }, () => {
  it('where /proc is hidden', async () => {
    assert.equal(await inProcess(dropOrRefuse, { under: WITHOUT_PROC }), 'EPERM,EACCES');
    for (const under of [[], WITHOUT_PROC])
      assert.match(
        await inProcess(dropOrRefuse, { under, data: 'polling_ring' }),
        /polling io_uring ring.*; then ok, ok$/,
      );
  });

  it('where libc cannot send its signal', async () => {
    for (const under of [[], WITHOUT_PROC]) {
      const outcome = await inProcess(dropOrRefuse, { under: [...under, 'prlimit', '--sigpending=0'] });
      assert.match(outcome, /pending signals.*; then ok, ok$/);
    }
  });
});

describe('a bracket that is cut short', TOGETHER, () => {
  for (const { user, ...data } of KINDS) {
    it(`by a stack overflow closes: ${data.name}`, { skip: user.skip }, () =>
      inProcess(
        ({ ppriv, assert, native }, { name, request, denied }) => {
          ppriv.lower(name);
          const descend = () => ppriv.withPrivileges(name, descend);
          // Each depth to start from makes another call the one that overflows.
          const from = (depth) => (depth ? [from(depth - 1)] : descend());
          for (let depth = 0; depth < 6; depth++) {
            assert.throws(() => from(depth), RangeError);
            assert.deepEqual(
              [native(request), ppriv.withPrivileges(name, () => native(request)), native(request)],
              [denied, 'ok', denied],
            );
          }
        },
        { user, data },
      ),
    );

    it(
      `by a vm timeout closes, and one that never ends yields to lower: ${data.name}`,
      { skip: user.skip },
      () =>
        inProcess(
          ({ ppriv, assert, native, require }, { name, request, denied }) => {
            ppriv.lower(name);
            const script = 'ppriv.withPrivileges(name, () => { for (;;); })';
            assert.throws(
              () => require('node:vm').runInNewContext(script, { ppriv, name }, { timeout: 300 }),
              /timed out/,
            );
            assert.equal(native(request), denied);
            ppriv.withPrivileges(name, () => new Promise(() => {}));
            assert.equal(native(request), 'ok');
            ppriv.lower(name);
            assert.deepEqual(
              [native(request), ppriv.withPrivileges(name, () => native(request)), native(request)],
              [denied, 'ok', denied],
            );
          },
          { user, data },
        ),
    );
  }
});

describe('the host', TOGETHER, () => {
  it("can set its groups while a Worker's proc_setid bracket comes and goes", {
    skip: ROOT.skip,
  }, async () => {
    const outcomes = await inProcess(async ({ ppriv, startWorker }) => {
      ppriv.lower('proc_setid');
      const worker = await startWorker();
      let isOver = false;
      const bracketing = worker.call(({ ppriv }) => {
        for (let left = 3000; left--; ) ppriv.withPrivileges('proc_setid', () => {});
      });
      bracketing.then(() => (isOver = true));
      const seen = new Set();
      for (; !isOver; await new Promise(setImmediate)) {
        try {
          seen.add(process.setgroups([5]) ?? 'ok');
        } catch ({ code }) {
          seen.add(code);
        }
      }
      return [...seen].sort();
    });
    assert.deepEqual(outcomes, ['EPERM', 'ok']);
  });

  it('keeps its output from blocking when the fork handler is checked', () =>
    inProcess(({ assert, fs, require }) => {
      const NONBLOCK = 0o4000;
      const flags = () =>
        Number.parseInt(/flags:\s*(\d+)/.exec(fs.readFileSync('/proc/self/fdinfo/1', 'utf8'))[1], 8);
      process.stdout._handle.setBlocking(false);
      assert.equal(require('ppriv/libc').priv_set('off', 'Limit', 'net_access', null), 0);
      assert.equal(flags() & NONBLOCK, NONBLOCK);
    }));

  it('is told if its children would miss a step, as when libuv does not fork', {
    skip: ROOT.skip,
  }, async () => {
    const cwd = folderWith(ROOT, { 'fork.c': 'int _Fork(void);\nint fork(void) { return _Fork(); }\n' });
    assert.equal((await run('cc', ['-shared', '-fPIC', 'fork.c', '-o', 'fork.so'], { cwd })).status, 0);
    const attempt = ({ ppriv, require }) => {
      const libc = require('ppriv/libc');
      const binding = libc.priv_set('off', 'Limit', 'net_access', null);
      return [
        binding,
        ppriv
          .restrict('basic,proc_setid,net_privaddr,cap_setpcap')
          .warnings.filter((line) => /without a fork/.test(line)).length,
      ];
    };
    assert.deepEqual(await inProcess(attempt, { env: { LD_PRELOAD: `${cwd}/fork.so` } }), [-1, 1]);
    assert.deepEqual(await inProcess(attempt), [0, 0]);
  });
});
