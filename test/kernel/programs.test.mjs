// Every kind of generated program, against every system call number on both architectures.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { loadTypeScript } from '../../scripts/build/layouts.mjs';
import { features, fresh, request, rulesOn } from '../plan/processes.mjs';
import { CHECKOUT } from '../support/harness.mjs';
import { AUDIT_ARCH, callData, runProgram } from './machine.mjs';

const { ACTION } = loadTypeScript(`${CHECKOUT}src/kernel/seccomp.ts`);
const { BASIC, BASIC_NAMES, SYSCALLS, LAST_KNOWN_SYSCALL } = layer;
const failsWith = (errno) => ACTION.ERRNO | errno;
const [EPERM, EACCES, ENOSYS] = [1, 13, 38].map(failsWith);
const X32 = 0x40000000;
const NUMBERS = Array.from({ length: 600 }, (_, number) => number);
const LIBC = [[0x7f00fff00000n, 0x7f0100100000n]];

function holds(condition, data) {
  const value = data[condition.word / 4];
  if ('from' in condition) return value >= condition.from && value <= condition.to;
  return condition.values.includes((value & condition.mask) >>> 0) === condition.among;
}

/** Every mix of the values at and beside the edges of the rules' conditions, word by word. */
function samples(rules, blank) {
  const edges = new Map();
  for (const { word, values = [], mask = 0, from = 0, to = 0 } of rules.flatMap(({ when }) => when)) {
    const near = [
      0,
      mask,
      ~mask,
      from - 1,
      from,
      to,
      to + 1,
      ...values,
      ...values.map((value) => value | ~mask),
    ];
    edges.set(word, new Set([...(edges.get(word) ?? []), ...near.map((value) => value >>> 0)]));
  }
  // The high halves of the arguments are noise, wherever no rule reads them.
  const noisy = blank.map((value, index) => (index > 4 && index % 2 ? 0xdeadbeef : value));
  return [...edges].reduce(
    (all, [word, values]) => all.flatMap((data) => [...values].map((value) => data.with(word / 4, value))),
    [noisy],
  );
}

function assertFollows(bytes, rules, arch, beyondTheTable) {
  const column = arch === 'x64' ? 0 : 1;
  for (const number of NUMBERS) {
    const own = rules.filter(({ call }) => SYSCALLS[call][column] === number);
    for (const data of samples(own, callData(number, AUDIT_ARCH[arch]))) {
      const otherwise = number > LAST_KNOWN_SYSCALL ? beyondTheTable : ACTION.ALLOW;
      const expected = own.find(({ when }) => when.every((each) => holds(each, data)))?.verdict ?? otherwise;
      const { verdict, readsArguments } = runProgram(bytes, data);
      if (verdict !== expected) assert.fail(`call ${number} with ${data}: ${verdict}, not ${expected}`);
      // Only then does the kernel skip the program, and the call cost nothing.
      if (own.length === 0) assert.equal(readsArguments, false);
    }
  }
}

function dropOf(arch, spec, { uid = 1000, abi = 7, ...more } = {}) {
  const [asked, offered] = [request(fresh(uid), spec, more), { ...features(abi), arch }];
  const { steps, drop } = layer.planChange(asked, offered);
  const bytes = steps.find(({ op }) => op === 'filter').program;
  const verdictOf = (name, ...args) => {
    const data = callData(layer.syscallNumber(name, arch), AUDIT_ARCH[arch]);
    for (const [index, arg] of args.entries()) data[4 + 2 * index] = arg;
    return runProgram(bytes, data).verdict;
  };
  return {
    bytes,
    verdictOf,
    rules: [...layer.refusedCalls(drop, asked, offered), ...layer.ledgerRules(drop.ledger)],
  };
}

const ports = (udp) => rulesOn(['net_access'], { connect: [[443, 443]], bind: [], udp });
const DROPS = {
  ...Object.fromEntries(BASIC_NAMES.map((name) => [`without ${name}`, [`basic,!${name}`]])),
  'with nothing': ['none'],
  'with nothing, before Landlock governed truncation': ['none', { abi: 2 }],
  'with nothing, without Landlock': ['none', { abi: 0 }],
  'with TCP ports': ['basic,!net_access', { assignment: ports(false) }],
  'with TCP and UDP ports': ['basic,!net_access', { assignment: ports(true) }],
  'with low ports': ['basic', { uid: 0, assignment: rulesOn(['net_privaddr'], { bind: [[80, 80]] }) }],
  'with ICMP and proc_setid': ['basic,net_icmpaccess,proc_setid', { uid: 0, ids: { uid: [80, 80, 80] } }],
};

for (const arch of ['x64', 'arm64']) {
  describe(`on ${arch}`, () => {
    for (const [title, drop] of Object.entries(DROPS)) {
      it(`the filter of a drop ${title} gives the table's verdicts`, () => {
        const { bytes, rules } = dropOf(arch, ...drop);
        const sealed = BASIC_NAMES.find((name) => title === `without ${name}`);
        assert.ok((sealed ? layer.callsOf(sealed, features(7)) : []).every((rule) => rules.includes(rule)));
        assertFollows(bytes, rules, arch, ENOSYS);
        const strangers = NUMBERS.flatMap((number) => [
          callData(number | X32, AUDIT_ARCH[arch]),
          ...Object.keys(AUDIT_ARCH).flatMap((other) =>
            other === arch ? [] : [callData(number, AUDIT_ARCH[other])],
          ),
        ]);
        assert.ok(strangers.every((data) => runProgram(bytes, data).verdict === ENOSYS));
      });
    }

    it('some verdicts are as the manual says, whatever the table does', () => {
      const { verdictOf } = dropOf(arch, 'none');
      const CASES = [
        [['socket', 2], EACCES],
        [['socket', 1], ACTION.ALLOW],
        [['clone', 17], EPERM],
        [['clone', 0x3d0f00], ACTION.ALLOW],
        [['clone3'], ENOSYS],
        [['execve'], EPERM],
        [['ioctl', 0, 0x5412], EPERM],
        [['ioctl', 0, 0x5401], ACTION.ALLOW],
        [['personality', 0x40000], EPERM],
        [['personality', 0xffffffff], ACTION.ALLOW],
      ];
      for (const [call, expected] of CASES) assert.equal(verdictOf(...call), expected, `${call}`);
    });

    it("a launch's one exec needs every word of the secret", () => {
      const { bytes } = dropOf(arch, 'basic,!proc_exec', { target: 'launch' });
      const withSecret = (name) =>
        callData(layer.syscallNumber(name, arch), AUDIT_ARCH[arch]).map((value, index) =>
          index < 10 ? value : layer.SECRET_PLACEHOLDER + index - 10,
        );
      assert.equal(runProgram(bytes, withSecret('execve')).verdict, ACTION.ALLOW);
      assert.equal(runProgram(bytes, withSecret('execveat')).verdict, EPERM);
      for (let word = 10; word < 16; word++)
        assert.equal(runProgram(bytes, withSecret('execve').with(word, 0)).verdict, EPERM);
    });

    const callsOf = (name) =>
      [...BASIC[name].calls, ...BASIC[name].gated].filter(({ call }) => call !== 'io_uring_setup');

    it("the gate's filter hands over the table's calls, and only from libc", () => {
      const handedOver = layer.GATED_NAMES.flatMap(callsOf).map((rule) => ({
        ...rule,
        verdict: ACTION.NOTIFY,
      }));
      const bytes = layer.planGate(LIBC, arch).steps.at(-1).program;
      assertFollows(bytes, layer.onlyFrom(LIBC, [layer.NO_NEW_RINGS, ...handedOver]), arch, ACTION.ALLOW);
      const [[first, last]] = LIBC;
      const verdicts = [first - 1n, first, last, last + 1n].map((address) => {
        const data = callData(layer.syscallNumber('execve', arch), AUDIT_ARCH[arch]);
        data.set([Number(address & 0xffffffffn), Number(address >> 32n)], 2);
        return runProgram(bytes, data).verdict;
      });
      assert.deepEqual(verdicts, [ACTION.ALLOW, ACTION.NOTIFY, ACTION.NOTIFY, ACTION.ALLOW]);
    });

    it("the gate's judge refuses the calls of what is off, and no others", () => {
      const { judge } = layer.planGate(LIBC, arch);
      for (const [index, name] of layer.GATED_NAMES.entries()) {
        for (const number of NUMBERS) {
          const own = callsOf(name).filter(({ call }) => layer.syscallNumber(call, arch) === number);
          for (const data of samples(own, callData(number, 1 << index))) {
            const expected = own.find(({ when }) => when.every((each) => holds(each, data)))?.verdict;
            assert.equal(runProgram(judge, data).verdict, expected ?? ACTION.ALLOW, `${name}: ${data}`);
            assert.equal(runProgram(judge, data.with(1, 0)).verdict, ACTION.ALLOW);
          }
        }
      }
    });
  });
}
