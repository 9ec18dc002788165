// Ways to a file or a process that Landlock, or a private /proc, does not see.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { bystander, folderWith } from '../support/arena.mjs';
import { ORDINARY, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { all, inProcess, probing, restrictedBy, TOGETHER, WAYS } from '../support/subject.mjs';

const { skip } = ROOT;
const launch = (...options) => ['ppriv', '-e', ...options];
const inShell = (namespace, script) => ['unshare', namespace, 'sh', '-c', `${script} && exec "$@"`, 'sh'];
const outcomesOf = async (requests, options) => Object.values(await probing(requests, options));
const tryAll = ({ native }, requests) => requests.map(native);

describe('the newer mount calls', TOGETHER, () => {
  const folder = folderWith(ORDINARY, { secret: 'text' });
  const calls = ['fsopen', 'fspick', 'fsconfig', 'fsmount', 'mount_setattr'];
  const requests = [`copy_mount=${folder}`, `copy_mount_attr=${folder}`, ...calls];
  const harmless = ['unshare_user', `open_tree=${folder}`];

  for (const user of USERS) {
    it(`end with any drop by ${user.name}, in a user namespace too`, { skip: user.skip }, async () => {
      assert.deepEqual(await probing(requests, { user }), all(requests, 'ok'));
      for (const options of [
        ['-s', 'A-net_access'],
        ['-r', `!{file_read}:${folder}/secret`],
      ]) {
        const outcomes = await probing([...requests, ...harmless], { user, under: launch(...options) });
        assert.deepEqual(outcomes, { ...all(requests, 'EPERM'), ...all(harmless, 'ok') });
      }
    });
  }

  for (const way of WAYS) {
    it(`end with a drop by ${way}`, { skip }, async () => {
      const outcomes = await restrictedBy(way, 'all,!sys_time', {}, tryAll, {
        data: [...requests, ...harmless],
      });
      assert.deepEqual(outcomes, [...requests.map(() => 'EPERM'), 'ok', 'ok']);
    });
  }
});

it('a handle opens no denied file through a mount of a granted folder', { skip }, async () => {
  const folder = folderWith(ROOT, { 'disk/secret': 'text', 'disk/public/file': '', 'volume/file': '' });
  const mounted = inShell('-m', 'mount --bind disk/public volume && cd volume');
  const attempt = (...rules) =>
    outcomesOf([`read_by_handle=${folder}/disk/secret`], {
      cwd: folder,
      under: [...mounted, ...launch('-s', 'A=basic,file_dac_read,file_dac_search', ...rules)],
    });
  assert.deepEqual(await attempt(), ['ok']);
  assert.deepEqual(await attempt('-r', `{file_read}:${probe()},{file_read}:./*`), ['EPERM']);
});

describe('ioctls on a device', TOGETHER, () => {
  const device = '/dev/full';
  const ways = ['reading', 'writing', 'only', 'only_openat2'].map((way) => `ioctl_${way}=${device}`);
  const readProbe = () => `{file_read}:${probe()}`;
  const CASES = {
    'work without rules': [() => 'basic', 'ok ok ok ok'],
    'end where it is denied': [() => `!{all}:${device}`, 'EACCES EACCES EACCES EACCES'],
    'end where it is not granted': [() => `${readProbe()},!file_write`, 'EACCES EACCES EACCES EACCES'],
    'stay where it may be read': [() => `{file_read}:/dev/*,${readProbe()},!file_write`, 'ok EACCES ok ok'],
    'stay where it may be written': [() => `{file_write}:${device},${readProbe()}`, 'EACCES ok ok ok'],
    'stay where only reading is denied': [() => `!{file_read}:${device}`, 'EACCES ok ok ok'],
  };
  const afterDrops = ({ ppriv, native }, { specs, requests }) => {
    const { privileges } = specs.map((spec) => ppriv.restrict(`basic,${spec}`)).at(-1);
    const isTold = /openat2/.test(privileges.find(({ name }) => name === 'file_read').note);
    return [requests.map(native).join(' '), isTold];
  };
  const attempt = (specs, requests = ways) =>
    inProcess(afterDrops, { user: ORDINARY, data: { specs, requests } });

  for (const [title, [spec, expected]] of Object.entries(CASES))
    it(title, async () => assert.deepEqual(await attempt([spec()]), [expected, false]));

  it('end for a command, and stay on the free devices', async () => {
    const under = launch('-r', `!{all}:${device}`);
    const outcomes = await outcomesOf([...ways, 'ioctl_reading=/dev/null'], { user: ORDINARY, under });
    assert.deepEqual(outcomes, [...ways.map(() => 'EACCES'), 'ok']);
  });

  it('end when rules on reading follow the loss of file_write', async () => {
    const outcome = await attempt(['!file_write', `!file_write,${readProbe()}`]);
    assert.deepEqual(outcome, ['EACCES EACCES EACCES EACCES', false]);
  });

  it('are left to openat2 when the rules lie in two layers, and the report says so', async () => {
    const outcome = await attempt([`!{file_read}:${device}`, '{file_read}:/*,!file_write']);
    const lowered = await inProcess(
      ({ ppriv, libc, native }, { device, ways }) => {
        ppriv.restrict(`basic,!{file_read}:${device}`);
        libc.priv_set(libc.PRIV_OFF, libc.PRIV_PERMITTED, 'file_write');
        return ways.map(native).join(' ');
      },
      { user: ORDINARY, data: { device, ways } },
    );
    assert.equal(lowered, outcome[0]);
    assert.deepEqual(outcome, ['EACCES EACCES EACCES ok', true]);
  });
});

it('no message queue is made or removed without file_write', { skip }, async () => {
  const attempt = (spec) =>
    outcomesOf(['make_queue=new', 'remove_queue=new', 'remove_queue=old'], {
      under: [...inShell('-i', `${probe()} make_queue=old >/dev/null`), ...launch('-s', spec)],
    });
  assert.deepEqual(await attempt('A=basic'), ['ok', 'ok', 'ok']);
  assert.deepEqual(await attempt('A=basic,!file_write'), ['EACCES', 'EACCES', 'EACCES']);
});

describe('a private /proc', { skip, ...TOGETHER }, () => {
  const hiding = ['-u', 'nobody', '-s', 'A=basic,!proc_info'];
  const [hidden, seeing] = [launch(...hiding), launch('-u', 'nobody', '-s', 'A=basic')];
  const compare = async (requests, { before = [], cwd }) => [
    await outcomesOf(requests, { cwd, under: [...before, ...seeing] }),
    await outcomesOf(requests, { cwd, under: [...before, ...hidden] }),
  ];

  it('goes with no news of other processes from a pidfd or netlink', async () => {
    const [control, [info, events]] = await compare(
      [`pidfd_info=${await bystander(ROOT)}`, 'process_events'],
      {},
    );
    assert.equal(control[0], 'ok');
    // A kernel may be built without the connector.
    assert.match(control[1], /^(ok|EPROTONOSUPPORT)$/);
    assert.deepEqual([info, events], ['ENOTTY', 'EACCES']);
  });

  it('takes the place of a working folder in the old one', async () => {
    const requests = [`read=${await bystander(ROOT)}/cmdline`, 'read=self/cmdline'];
    assert.deepEqual(await compare(requests, { cwd: '/proc' }), [
      ['ok', 'ok'],
      ['ENOENT', 'ok'],
    ]);
  });

  it('covers a second mount', async () => {
    const requests = [`read=a b/${await bystander(ROOT)}/cmdline`, 'read=a b/self/cmdline'];
    const before = inShell('-m', 'mkdir -p "a b" && mount -t proc proc "a b"');
    assert.deepEqual(await compare(requests, { before, cwd: scratch() }), [
      ['ok', 'ok'],
      ['ENOENT', 'ok'],
    ]);
  });

  it('tells of a mount that it cannot cover', async () => {
    const explain = async (script) => {
      const [file, ...args] = [...inShell('-m', script), 'ppriv', '--explain', '--json', ...hiding];
      return (await run(file, args, { cwd: scratch() })).stdout;
    };
    assert.match(await explain('mount -t proc -o ro proc .'), /another mount/);
    assert.match(await explain('true'), /shows only the command and its descendants, unless/);
  });

  it('is named by -D as what refused a call', async () => {
    const { stderr } = await ppriv(['-e', '-D', ...hiding, probe(), 'process_events']);
    assert.match(stderr, /missing privilege "proc_info"/);
  });
});

it('-D names file_write for a message queue', { skip }, async () => {
  const command = [...launch('-D', '-s', 'A-file_write'), probe(), 'make_queue=new'];
  assert.match((await run('unshare', ['-i', ...command])).stderr, /missing privilege "file_write"/);
});
