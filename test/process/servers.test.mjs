// What a server with children needs of restrict: the option children, cluster, an unset user, and true grades.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, node, ROOT, run, saveModule, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const AS_ROOT = { ...TOGETHER, skip: ROOT.skip };

describe('children', TOGETHER, () => {
  function capabilityOfChild({ childProcess, ppriv }, options) {
    ppriv.restrict('basic,net_privaddr', options);
    const status = `${childProcess.execFileSync('cat', ['/proc/self/status'], { cwd: '/' })}`;
    return [ppriv.current().effective.has('net_privaddr'), !/CapPrm:\t0+\n/.test(status)];
  }
  for (const user of ['nobody', 'root']) {
    test(`keeps a capability from the children of ${user}`, { skip: ROOT.skip }, async () => {
      const outcome = (children) => inProcess(capabilityOfChild, { user: ROOT, data: { user, children } });
      assert.deepEqual(await outcome(undefined), [true, true]);
      assert.deepEqual(await outcome('basic,net_privaddr'), [true, true]);
      assert.deepEqual(await outcome('basic'), [true, false]);
    });
  }

  function childWrites({ childProcess, fs, ppriv }, { children, isRuled }) {
    const { HOME } = process.env;
    const allow = isRuled ? { file_write: [HOME] } : undefined;
    const { warnings } = ppriv.restrict('basic', { children, allow });
    // A later call must not widen what children get.
    ppriv.restrict('basic', { allow });
    fs.writeFileSync(`${HOME}/own`, '');
    return [childProcess.spawnSync('touch', [`${HOME}/child`]).status, /posix_spawn/.test(warnings)];
  }
  for (const user of USERS) {
    for (const isRuled of [false, true]) {
      test(`keeps ${isRuled ? 'ruled' : 'plain'} file_write back, as ${user.name}`, {
        skip: user.skip,
      }, async () => {
        const outcome = (children) => inProcess(childWrites, { user, data: { children, isRuled } });
        assert.deepEqual(await outcome('basic'), [0, false]);
        assert.deepEqual(await outcome('basic,!file_write'), [1, true]);
      });
    }

    test(`refuses what it cannot give, as ${user.name}`, { skip: user.skip }, () =>
      inProcess(
        ({ assert, ppriv }) => {
          const before = JSON.stringify(ppriv.current());
          for (const [children, code] of [
            ['basic,net_privaddr', 'EPERM'],
            ['basic,{file_write}:/tmp/*', 'EINVAL'],
            ['@offline', 'EINVAL'],
            ['basik', 'EINVAL'],
            [null, 'EINVAL'],
          ])
            assert.throws(() => ppriv.restrict('basic,!proc_info', { children }), {
              code,
              message: /^children/,
            });
          assert.throws(() => ppriv.confine('basic', 'true', [], { children: 'basic' }), /unknown option/);
          assert.equal(JSON.stringify(ppriv.current()), before);
        },
        { user },
      ),
    );
  }

  test('warns of low ports that a rule passes on', { skip: ROOT.skip }, () =>
    inProcess(
      ({ assert, ppriv }) => {
        const { warnings } = ppriv.explain('basic', {
          children: 'basic',
          allow: { net_privaddr: ['80/tcp'] },
        });
        assert.match(`${warnings}`, /in children, net_privaddr is still granted/);
      },
      { user: ROOT },
    ),
  );
});

describe('a drop tells of cluster', TOGETHER, () => {
  const source = `const cluster = require('node:cluster');
    const [start, call] = process.argv.slice(2);
    if (cluster.isPrimary && start === 'worker') cluster.fork();
    else if (!process.send && start === 'child') require('node:child_process').fork(__filename, [start, call]);
    else {
      if (call === 'restrict') console.error(require('ppriv').restrict('basic,!net_access').notes.join());
      else require('ppriv/libc').priv_set('off', null, 'net_access');
      process.exit();
    }`;
  for (const user of USERS) {
    for (const call of ['restrict', 'priv_set']) {
      test(`in a worker alone, by ${call} as ${user.name}`, { skip: user.skip }, async () => {
        const file = saveModule(source, 'cjs');
        for (const start of ['worker', 'child']) {
          const { stderr } = await run(node(), [file, start, call], { user });
          assert.equal(/cluster worker/.test(stderr), start === 'worker', stderr);
        }
      });
    }
  }
});

describe('a user that is undefined', TOGETHER, () => {
  for (const user of USERS) {
    test(`is a warning for root alone, as ${user.name}`, { skip: user.skip }, () =>
      inProcess(
        async ({ assert, ppriv, warnings }) => {
          const isTold = (lines) => /user is undefined/.test(lines);
          const isRoot = process.getuid() === 0;
          assert.equal(isTold(ppriv.explain('basic', {}).warnings), false);
          assert.equal(isTold(ppriv.restrict('basic', { user: undefined }).warnings), isRoot);
          assert.equal(isTold(await warnings()), isRoot);
        },
        { user },
      ),
    );
  }
  test('is a warning of confine', { skip: ROOT.skip }, async () => {
    const told = ({ ppriv, warnings }) =>
      ppriv.confine('basic', 'true', [], { user: undefined }) && warnings();
    assert.match(`${await inProcess(told, { user: ROOT })}`, /user is undefined/);
  });
});

describe('a privilege that needs a basic one', { ...AS_ROOT, skip: needs(ROOT, 'perl', 'unshare') }, () => {
  function attempt({ childProcess, fs, ppriv }, { name, spec, perl }) {
    const file = `${process.env.HOME}/file`;
    fs.writeFileSync(file, '');
    const { privileges, warnings } = ppriv.restrict(`${spec},${name}`);
    return {
      works: childProcess.spawnSync('perl', ['-e', `exit !(${perl})`, file]).status === 0,
      isWarned: warnings.some((line) => line.startsWith(`${name} has no effect`)),
      isExact: privileges.find((entry) => entry.name === name).grade === 'exact',
    };
  }
  const BIND = 'socket(S, 2, 1, 0) && bind(S, pack("Snx12", 2, 80))';
  for (const [name, without, perl] of [
    ['net_rawaccess', '!net_access', 'socket(S, 17, 3, 0)'],
    ['net_rawaccess', '{net_access}:443/tcp', 'socket(S, 17, 3, 0)'],
    ['net_icmpaccess', '!net_access', 'socket(S, 2, 3, 1)'],
    ['net_privaddr', '!net_access', BIND],
    ['file_chown', '!file_write', 'chown(7, 7, $ARGV[0])'],
    ['sys_devices', '!file_write', '!system("mknod", "$ARGV[0].null", "c", 1, 3)'],
  ]) {
    test(`${name} with ${without} does nothing, and says so`, async () => {
      const outcome = (spec) =>
        inProcess(attempt, { user: ROOT, under: ['unshare', '--net'], data: { name, spec, perl } });
      const { works, isWarned } = await outcome('basic');
      assert.deepEqual([works, isWarned], [true, false]);
      assert.deepEqual(await outcome(`basic,${without}`), { works: false, isWarned: true, isExact: false });
    });
  }
});

describe('the seventeenth layer', TOGETHER, () => {
  const source = `const [generation, rules] = process.argv.slice(2);
    try {
      const own = require('node:fs').mkdtempSync(process.env.HOME + '/release-');
      const file_write = rules === 'changing' ? [process.env.HOME, own] : [process.env.HOME];
      require('ppriv').restrict('basic', rules ? { allow: { file_write } } : {});
    } catch ({ code, message }) {
      console.log(generation, code, message);
      process.exit();
    }
    if (generation === '18') console.log('reached');
    else require('node:child_process').spawn(process.execPath, [__filename, +generation + 1, rules], { stdio: 'inherit' });`;
  const last = async (rules) => (await run(node(), [saveModule(source, 'cjs'), '1', rules])).stdout;
  test('is never needed without rules', async () => assert.equal(await last(''), 'reached\n'));
  test('nor for rules that are in force', async () => assert.equal(await last('same'), 'reached\n'));
  test('is refused with its cause', async () =>
    assert.match(await last('changing'), /^17 ENOTSUP .*can have 16, and inherits/));
});
