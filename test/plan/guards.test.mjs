// Guards and grades that rest on a parent, a kernel or a setting that a test cannot have for real.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { features, fresh, request, rulesOn, STRICT_SETTINGS, system } from './processes.mjs';

function plan(spec, { before = fresh(1000), abi = 7, settings, ...more } = {}) {
  const offered = { ...features(abi), settings: () => ({ ...STRICT_SETTINGS, ...settings }) };
  const made = layer.planChange(request(before, spec, more), offered);
  const { privileges } = layer.reportOn(made);
  return { ...made, ...Object.fromEntries(privileges.map((entry) => [entry.name, entry])) };
}

/** The process as it reads itself from a filter that has only so many digits. */
function readBack(outcome, digits) {
  const rules = layer.ledgerRules(outcome.ledger);
  const ask = (index) => {
    const args = [BigInt(layer.LEDGER_PRCTL), BigInt(index < digits ? index : 1000)];
    return -(rules.find((rule) => layer.matches(rule, args)).verdict & 0xfff);
  };
  return { ...outcome, ledger: layer.readLedger(system, ask) };
}

test("under the first release's filter, the later guards are added, and under ours none", () => {
  const FIRST_RELEASE_DIGITS = 27;
  const { outcome } = plan('basic,!file_read,!file_write', { assignment: rulesOn(['file_read']) });
  const guardsUnder = (digits) => {
    const before = readBack(outcome, digits);
    const same = { ...request(before, 'all'), removed: system.none };
    return layer.planChange(same, features(7)).drop.guards;
  };
  assert.deepEqual(guardsUnder(FIRST_RELEASE_DIGITS), [
    'mounts',
    'handles',
    'queues',
    'ioctlOpens',
    'fileIoctls',
    'writingIoctls',
  ]);
  assert.deepEqual(guardsUnder(FIRST_RELEASE_DIGITS + 1), []);
});

test('before Landlock governed ioctls, a filter stands in and the report names its gap', () => {
  for (const abi of [1, 4, 5, 7]) {
    const { drop, steps, file_read } = plan('none', { abi });
    const handlesIoctls = (steps.find(({ op }) => op === 'ruleset').handled.files & (1 << 15)) !== 0;
    const seen = [!handlesIoctls, drop.guards.includes('ioctlOpens'), /openat2/.test(file_read.note)];
    assert.deepEqual(seen, Array(3).fill(abi < 5), `ABI ${abi}`);
  }
});

test('a limit that allows higher priorities makes their loss partial', () => {
  const gradeAt = (priorityLimit) => plan('basic', { settings: { priorityLimit } }).proc_priocntl.grade;
  assert.deepEqual([0, 25, undefined].map(gradeAt), ['exact', 'partial', 'partial']);
});

test('a privilege that a broader one stands in for is not graded as gone', () => {
  const asNobody = (spec) => plan(spec, { before: fresh(0), ids: { uid: [80, 80, 80] } });
  assert.match(asNobody('basic,cap_sys_admin').cap_bpf.note, /cap_sys_admin/);
  assert.match(asNobody('basic,sys_net_config').net_observability.note, /sys_net_config/);
  assert.match(asNobody('all,!sys_time').proc_setid.note, /user namespace/);
  const { cap_bpf, net_observability } = asNobody('basic');
  assert.deepEqual([cap_bpf.grade, net_observability.grade], ['exact', 'exact']);
});
