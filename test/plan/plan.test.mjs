// The planner is pure, so every kernel can be tried here. What the kernel makes of a plan is in test/enforcement.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import layer from '../../dist/process-layer.cjs';
import { ABIS, ALL_CAPABILITIES, features, fresh, request, rulesOn, set, system } from './processes.mjs';

const { BASIC_NAMES, CAP, planChange, reportOn } = layer;

function plan(spec, { abi = 7, uid = 1000, before = fresh(uid), kernel, ...more } = {}) {
  const offered = { ...features(abi), ...kernel };
  const made = planChange(request(before, spec, more), offered);
  const report = reportOn(made);
  const steps = (op) => made.steps.filter((step) => step.op === op);
  const grade = (name) => report.privileges.find((privilege) => privilege.name === name).grade;
  return { ...made, report, steps, grade, order: made.steps.map((step) => step.call ?? step.op) };
}

describe('the grade of each basic privilege, by Landlock ABI', () => {
  const WORDS = { e: 'exact', s: 'stricter', p: 'partial', '-': 'unavailable' };
  // One letter for each ABI from none to 8, which is newer than the planner knows.
  const GRADES = {
    file_link_any: 'pssssssss',
    file_read: '-pppppppp',
    file_write: '-pppppppp',
    net_access: 'peeeeesss',
    proc_exec: 'peeeeeeee',
    proc_fork: 'peeeeeeee',
    proc_info: '-pppppppp',
    proc_secflags: 'peeeeeeee',
    proc_session: '------ppp',
  };
  for (const name of BASIC_NAMES) {
    test(name, () => {
      for (const abi of ABIS) {
        const { grade, outcome, drop } = plan(`basic,!${name}`, { abi });
        const expected = WORDS[GRADES[name][abi]];
        assert.equal(grade(name), expected, `ABI ${abi}`);
        assert.equal(drop.skipped.length, Number(expected === 'unavailable'));
        assert.equal(
          outcome.credential.permitted.has(name),
          expected === 'unavailable',
          'what is skipped shows as held',
        );
      }
    });
  }
});

describe('what a layer handles, by Landlock ABI', () => {
  const [MAKE_BLOCK, REFER] = [0x800, 0x2000];
  const CASES = [
    ['!proc_fork', [1], { files: MAKE_BLOCK }],
    ['!proc_fork', [2, 3, 4, 5, 6, 7, 8], { files: REFER }],
    ['!file_read', [1], { files: 0xc }],
    ['!file_read', [2, 7], { files: 0xc | REFER }],
    ['!file_write', [1], { files: 0x1ff2 }],
    ['!file_write', [2], { files: 0x3ff2 }],
    ['!file_write', [3, 4, 5, 6, 7, 8], { files: 0x7ff2 }],
    ['!net_access', [2, 3], { files: REFER }],
    ['!net_access', [4, 5], { files: REFER, net: 3 }],
    ['!net_access', [6, 7, 8], { files: REFER, net: 3, scopes: 1 }],
    ['!proc_session', [6, 7, 8], { files: REFER, scopes: 2 }],
  ];
  for (const [change, abis, handled] of CASES) {
    test(`${change} on ABI ${abis}`, () => {
      for (const abi of abis) {
        const { steps } = plan(`basic,${change}`, { abi });
        assert.deepEqual(
          steps('ruleset').map((step) => step.handled),
          [{ net: 0, scopes: 0, ...handled }],
        );
        const onRoot = steps('path').find(({ path }) => path === '/')?.folder ?? 0;
        assert.equal(onRoot, abi > 1 ? REFER : handled.files === MAKE_BLOCK ? MAKE_BLOCK : 0);
      }
    });
  }

  test('there is none without Landlock, and the report says what that leaves open', () => {
    const { steps, report } = plan('basic,!proc_fork', { abi: 0 });
    assert.deepEqual([steps('ruleset'), steps('enter'), steps('filter').length], [[], [], 1]);
    assert.match(report.notes.join(), /Without Landlock/);
  });

  test('only the four devices are granted without a rule', () => {
    const paths = plan('none')
      .steps('path')
      .map(({ path }) => path);
    assert.deepEqual(paths, ['/', '/dev/null', '/dev/zero', '/dev/random', '/dev/urandom']);
  });

  test('a grant gives nothing back of a privilege that is wholly gone', () => {
    const everything = { path: '/srv', folder: 15, file: 15, late: false, optional: false };
    const { steps } = plan('basic,!file_read,!file_write', {
      assignment: rulesOn(['file_write'], { paths: [everything] }),
    });
    const { folder, file } = steps('path').at(-1);
    assert.deepEqual([folder, file], [0xdff2, 0xc002]);
  });

  test('port rules need ABI 4', () => {
    const assignment = rulesOn(['net_access'], { connect: [[443, 443]], bind: [] });
    for (const abi of ABIS) {
      const { grade, steps } = plan('basic,!net_access', { abi, assignment });
      assert.equal(grade('net_access'), abi < 4 ? 'unavailable' : 'partial');
      assert.deepEqual(steps('ports'), abi < 4 ? [] : [{ op: 'ports', rights: 2, first: 443, last: 443 }]);
    }
  });
});

describe('other things that a kernel may lack', () => {
  test('without seccomp, only what Landlock holds alone can be taken away', () => {
    const { drop, steps } = plan('none', { kernel: { seccomp: false } });
    assert.deepEqual(drop.sealed, ['file_read', 'proc_info', 'proc_session']);
    assert.deepEqual(steps('filter'), []);
  });

  test('a signal scope that splits threads is for launches only', () => {
    const kernel = { scopeSplitsThreads: true };
    assert.equal(plan('basic,!proc_session', { abi: 6, kernel }).grade('proc_session'), 'unavailable');
    assert.equal(
      plan('basic,!proc_session', { abi: 6, kernel, target: 'launch' }).grade('proc_session'),
      'partial',
    );
  });

  test('an older ring makes partial what a ring can do, and nothing else', () => {
    const { grade } = plan('none', { kernel: { liveRing: true } });
    assert.deepEqual(['net_access', 'file_link_any', 'proc_fork'].map(grade), [
      'partial',
      'partial',
      'exact',
    ]);
  });

  test('a private /proc is mounted before the layer that would forbid it', () => {
    const { order, grade } = plan('basic,!proc_info', {
      uid: 0,
      target: 'launch',
      kernel: { privateProc: { points: ['/proc'], leavesAnother: false } },
    });
    assert.ok(order.includes('mount') && order.lastIndexOf('mount') < order.indexOf('ruleset'));
    assert.equal(grade('proc_info'), 'partial');
  });
});

describe('capabilities and ids', () => {
  const BIND = 1n << 10n;
  const CASES = [
    [
      'one privilege',
      'basic,net_privaddr',
      { permitted: BIND, ambient: BIND, bounding: BIND, securebits: 5, noNewPrivs: true },
    ],
    ['a privilege without its companion', 'basic,file_dac_read', { permitted: 0n }],
    ['a privilege with it', 'basic,file_dac_read,file_dac_search', { permitted: 4n }],
    ['ICMP alone', 'basic,net_icmpaccess', { permitted: CAP.NET_RAW }],
    [
      'all but one, which leaves sudo working',
      'all,!sys_time',
      { bounding: ALL_CAPABILITIES ^ (1n << 25n), noNewPrivs: false },
    ],
    ['all but an unsafe one', 'all,!proc_audit', { noNewPrivs: true }],
  ];
  for (const [title, spec, expected] of CASES) {
    test(`root keeps ${title}`, () => {
      const { thread } = plan(spec, { uid: 0 }).outcome;
      assert.deepEqual(thread, { ...thread, ...expected });
    });
  }

  test('no_new_privs stands in where the bounding set cannot be cut', () => {
    const before = fresh(0, {
      permitted: ALL_CAPABILITIES ^ CAP.SETPCAP,
      effective: ALL_CAPABILITIES ^ CAP.SETPCAP,
    });
    const { thread } = plan('all,!sys_time', { before }).outcome;
    assert.deepEqual([thread.bounding, thread.noNewPrivs, thread.securebits], [ALL_CAPABILITIES, true, 16]);
  });

  test('groups go before the gid, the gid before the uid, and the reading back last', () => {
    const { order } = plan('basic', { uid: 0, ids: { uid: [80, 80, 80], gid: [80, 80, 80], groups: [80] } });
    assert.deepEqual(
      order.filter((name) => name.startsWith('set')),
      ['setgroups', 'setresgid', 'setresuid'],
    );
    assert.equal(order.at(-1), 'verify');
  });

  const nobody = { uid: [80, 80, 80] };
  const GUARDS = [
    ['basic', {}, ['terminal', 'namespaces', 'domain', 'mounts']],
    ['all,!sys_time', {}, ['terminal', 'domain', 'mounts']],
    ['basic,proc_setid', {}, ['terminal', 'namespaces', 'domain', 'mounts']],
    ['basic,proc_setid', nobody, ['terminal', 'namespaces', 'root', 'domain', 'mounts']],
    ['all', nobody, ['terminal', 'domain', 'mounts']],
    ['all,!net_rawaccess', {}, ['terminal', 'icmpOnly', 'domain', 'mounts']],
    ['all', {}, []],
  ];
  for (const [spec, ids, guards] of GUARDS) {
    test(`the guards of ${spec}${ids.uid ? ' as another user' : ''}`, () => {
      assert.deepEqual(plan(spec, { uid: 0, ids }).drop.guards, guards);
    });
  }

  test('a change of Effective alone is one step', () => {
    const before = plan('basic,net_privaddr', { uid: 0 }).outcome;
    const after = before.credential.setppriv('off', 'Effective', 'net_privaddr');
    const { steps } = planChange({ ...request(before, 'all'), after, removed: system.none }, features(7));
    assert.deepEqual(
      steps.map(({ op, addEffective }) => [op, addEffective]),
      [['caps', 0n]],
    );
  });
});

describe('for any specification and kernel', () => {
  const specs = fc
    .tuple(
      fc.constantFrom('all', 'basic', 'none'),
      fc.array(fc.tuple(fc.constantFrom('', '!'), fc.constantFrom(...system.names))),
    )
    .map(([keyword, items]) => [keyword, ...items.map((item) => item.join(''))].join());
  const forAll = (check) =>
    fc.assert(
      fc.property(specs, fc.constantFrom(...ABIS), fc.constantFrom(0, 1000), (spec, abi, uid) => {
        check(plan(spec, { abi, uid }), spec, abi);
      }),
      { seed: 7, numRuns: 150 },
    );

  test('a basic privilege that it lacks is sealed or reported, and no capability comes unasked', () => {
    forAll(({ drop, grade, outcome }, spec) => {
      for (const name of BASIC_NAMES.filter((basic) => !set(spec).has(basic))) {
        assert.notEqual(drop.sealed.includes(name), grade(name) === 'unavailable');
      }
      assert.equal(outcome.thread.permitted & ~layer.capabilitiesOf(set(spec), true), 0n);
    });
  });

  test('asking for it again adds no layer and no filter', () => {
    forAll(({ outcome }, spec, abi) => {
      assert.deepEqual(plan(spec, { abi, before: outcome }).order, []);
    });
  });

  test('a program that is started afterwards reads the same sets from the kernel alone', () => {
    forAll(({ outcome, drop }, _, abi) => {
      fc.pre(drop.isPermanent && drop.skipped.length === 0);
      const rules = layer.ledgerRules(outcome.ledger);
      const ask = (index) => {
        const args = [BigInt(layer.LEDGER_PRCTL), BigInt(index)];
        return -(rules.find((rule) => layer.matches(rule, args)).verdict & 0xfff);
      };
      const ledger = layer.readLedger(system, ask);
      const { thread, credential } = layer.planChildren(outcome, features(abi), true, () => []).outcome;
      const read = layer.credentialOf({ thread, groups: [], ledger, foreign: system.none });
      for (const which of ['effective', 'inheritable', 'permitted', 'limit']) {
        assert.equal(`${read[which]}`, `${credential[which]}`, which);
      }
    });
  });
});
