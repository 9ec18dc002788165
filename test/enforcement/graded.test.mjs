// On whatever kernel this runs, the kernel does what `explain` says. The file needs only Node and the
// probes, and starts few processes, so that it also runs in an emulated guest.
// PPRIV_TEST_GRADES names a file that receives the grades as JSON.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { after, describe, it } from 'node:test';
import { arenaFor, BASIC, denial } from '../support/arena.mjs';
import { otherDoors } from '../support/doors.mjs';
import { copyForAll, ORDINARY, ROOT } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { all, byCommand, inProcess, probing, TOGETHER } from '../support/subject.mjs';

const grades = {};

/** Tries the requests before and after a drop, and takes the drop with best effort where it must. */
async function drop(
  { ppriv, assert, native, nativeOnPool, kernelStatus, outcome },
  { spec, requests, witness },
) {
  const tryAll = async () => {
    const outcomes = {};
    for (const request of requests) outcomes[request] = await nativeOnPool(request);
    return outcomes;
  };
  const before = await tryAll();
  const explained = ppriv.explain(spec);
  const entries = [...explained.privileges, ...explained.rules];
  const refused = entries.some(({ grade }) => grade === 'unavailable');
  if (refused) {
    const status = kernelStatus();
    assert.equal(
      outcome(() => ppriv.restrict(spec)),
      'ENOTSUP',
    );
    assert.deepEqual([kernelStatus(), await tryAll()], [status, before], 'a refusal changes nothing');
  }
  const report = ppriv.restrict(spec, { bestEffort: refused });
  const lost = (names) => names.filter((name) => !ppriv.current().effective.has(name));
  const reported = report.privileges.flatMap(({ name, held }) => (held ? name : []));
  assert.deepEqual(lost(reported), [], 'current() has all that the report says is held');
  return { before, after: await tryAll(), explained, report, refused, witness: witness && native(witness) };
}

const entryOf = (report, privilege) => report.privileges.find(({ name }) => name === privilege);

function mainRequest(privilege, { file, port, pid }) {
  return {
    file_link_any: `link=${file}`,
    file_read: `read=${file}`,
    file_write: `write=${file}`,
    net_access: `connect=${port}`,
    proc_exec: `execve=${probe()}`,
    proc_fork: 'fork',
    proc_info: `read=/proc/${pid}/environ`,
    proc_secflags: 'no_aslr',
    proc_session: `kill=${pid}`,
  }[privilege];
}

/** Each kind of rule, with a request that it must allow and one that it must deny. */
function ruleKinds({ folder, port, otherPort }) {
  const [inside, outside] = [`${folder}/in/file`, `${folder}/out/file`];
  const reading = { allowed: `read=${inside}`, denied: `read=${outside}` };
  const writing = { allowed: `write=${inside}`, denied: `write=${outside}` };
  return {
    '{file_read}:tree': { rule: `{file_read}:${folder}/in/*`, ...reading },
    '{file_read}:prefix': { rule: `{file_read}:${folder}/i*`, ...reading },
    '{file_write}:tree': { rule: `{file_write}:${folder}/in/*`, ...writing },
    '{file_write}:file': { rule: `{file_write}:${inside}`, ...writing },
    '!{file_read}:tree': { rule: `!{file_read}:${folder}/out/*`, ...reading },
    '!{file_write}:tree': { rule: `!{file_write}:${folder}/out/*`, ...writing },
    '{zone}:tree': { rule: `{zone}:${folder}/in/*,{file_write}:${folder}/file`, ...writing },
    '{proc_exec}:file': {
      rule: `{proc_exec}:${probe()}`,
      allowed: `execve=${probe()}`,
      denied: `execve=${folder}/program`,
    },
    '{net_access}:port/tcp': {
      rule: `{net_access}:${port}/tcp`,
      allowed: `connect=${port}`,
      denied: `connect=${otherPort}`,
    },
    '{net_access}:port/udp': { rule: '{net_access}:5353/udp', allowed: 'udp', denied: `connect=${port}` },
    '{net_privaddr}:port/tcp': {
      rule: '{net_privaddr}:613/tcp',
      allowed: 'bind=613',
      denied: 'bind=614',
      user: ROOT,
    },
  };
}

describe('the kernel does what the grade says', TOGETHER, () => {
  after(() => {
    if (process.env.PPRIV_TEST_GRADES)
      fs.writeFileSync(process.env.PPRIV_TEST_GRADES, JSON.stringify(grades));
  });

  for (const privilege of BASIC) {
    grades[privilege] = undefined;
    it(`without ${privilege}`, async () => {
      const arena = await arenaFor(ORDINARY);
      const main = mainRequest(privilege, arena);
      const doors = otherDoors(privilege, arena);
      // A second privilege shows that best effort still takes away what it can.
      const [also, witness] =
        privilege === 'proc_secflags' ? ['proc_fork', 'fork'] : ['proc_secflags', 'no_aslr'];
      const requests = [main, ...doors.map(({ request }) => request)];
      const data = { spec: `basic,!${privilege},!${also}`, requests, witness };
      const seen = await inProcess(drop, { data, user: ORDINARY });

      const { grade, note, held } = entryOf(seen.report, privilege);
      grades[privilege] = grade;
      assert.equal(grade, entryOf(seen.explained, privilege).grade);
      assert.equal(seen.refused, grade === 'unavailable');
      assert.deepEqual([seen.before[main], seen.witness], ['ok', 'EPERM']);
      if (grade !== 'exact') assert.notEqual(note, '');
      if (grade === 'unavailable') return;
      assert.equal(held, false);
      assert.match(seen.after[main], denial(privilege));
      for (const { request, told } of doors.filter(({ request }) => seen.after[request] === 'ok')) {
        assert.ok(told?.test(note), `${request} works, and the report does not say so: ${grade}, ${note}`);
        if (!request.startsWith('connect_local')) assert.equal(grade, 'partial', request);
      }
    });
  }

  for (const [kind, { user = ORDINARY }] of Object.entries(ruleKinds({}))) {
    grades[kind] = undefined;
    it(`under a rule of the kind ${kind}`, { skip: user.skip }, async () => {
      const arena = await arenaFor(user);
      const { rule, allowed, denied } = ruleKinds(arena)[kind];
      if (denied.startsWith('execve')) copyForAll(probe(), `${arena.folder}/program`);
      const data = { spec: `basic,${rule}`, requests: [allowed, denied] };
      const seen = await inProcess(drop, { data, user });

      const [{ grade, note }] = seen.report.rules;
      grades[kind] = grade;
      assert.equal(grade, seen.explained.rules[0].grade);
      assert.equal(seen.refused, grade === 'unavailable');
      assert.deepEqual(seen.before, { [allowed]: 'ok', [denied]: 'ok' });
      if (grade !== 'exact') assert.notEqual(note, '');
      if (grade !== 'unavailable') assert.deepEqual(seen.after, { [allowed]: 'ok', [denied]: 'EACCES' });
    });
  }

  it('grants no capability for a path', { skip: ROOT.skip }, async () => {
    const { file } = await arenaFor(ORDINARY);
    fs.chmodSync(file, 0o600);
    const data = { spec: `basic,{file_dac_read}:${file}`, requests: [`read=${file}`] };
    const { before, after, report } = await inProcess(drop, { data });
    grades['{file_dac_read}:file'] = report.rules[0].grade;
    assert.equal(report.rules[0].grade, 'stricter');
    assert.deepEqual([...Object.values(before), ...Object.values(after)], ['ok', 'EACCES']);
  });

  it('keeps one capability across a user switch, on every thread', { skip: ROOT.skip }, () =>
    inProcess(async ({ ppriv, assert, native, nativeOnPool, inChild, kernelStatus, mask, startWorker }) => {
      const worker = await startWorker();
      assert.deepEqual([native('set_no_time'), native('setuid=1')], ['ok', 'ok']);
      ppriv.restrict('basic,net_privaddr', { user: 4242, group: 4243 });
      const { Uid, Gid, CapEff, CapPrm, CapBnd } = kernelStatus();
      assert.deepEqual([Uid, Gid], ['4242\t4242\t4242\t4242', '4243\t4243\t4243\t4243']);
      assert.deepEqual([CapEff, CapPrm, CapBnd], [mask(10), mask(10), mask(10)]);
      const expected = { 'bind=613': 'ok', set_no_time: 'EPERM', 'setuid=0': 'EPERM' };
      for (const [request, result] of Object.entries(expected)) {
        const inWorker = await worker.call(({ native }, request) => native(request), request);
        const outcomes = [native(request), await nativeOnPool(request), inWorker, inChild(request)];
        assert.deepEqual(outcomes, Array(4).fill(result), request);
      }
    }),
  );

  it('turns a capability and a basic privilege off and on again', { skip: ROOT.skip }, () =>
    inProcess(async ({ ppriv, assert, native, nativeOnPool }) => {
      const tryBoth = async () => [native('set_no_time'), await nativeOnPool('libc:tcp')];
      ppriv.lower('sys_time,net_access');
      assert.deepEqual(await tryBoth(), ['EPERM', 'EACCES']);
      assert.deepEqual(await ppriv.withPrivileges('sys_time,net_access', tryBoth), ['ok', 'ok']);
      assert.deepEqual(await tryBoth(), ['EPERM', 'EACCES']);
    }),
  );

  it('launches a command that cannot exec', async () => {
    const requests = [`execve=${probe()}`, `execveat=${probe()}`];
    assert.deepEqual(await probing(requests, { user: ORDINARY }), all(requests, 'ok'));
    const under = byCommand('basic,!proc_exec');
    assert.deepEqual(await probing(requests, { user: ORDINARY, under }), all(requests, 'EPERM'));
  });

  it('launches a command as another user, with one capability', { skip: ROOT.skip }, async () => {
    const under = byCommand('basic,!proc_exec,net_privaddr', { user: 4242, group: 4243 });
    const outcomes = await probing(['bind=613', 'set_no_time', 'setuid=0', `execve=${probe()}`], { under });
    assert.deepEqual(Object.values(outcomes), ['ok', 'EPERM', 'EPERM', 'EPERM']);
  });

  if (process.arch === 'x64') {
    it('refuses the 32-bit and x32 entry points', async (t) => {
      // Few kernels serve x32, so an outer filter answers it with EDOM unless ours refuses it first.
      const outer = [probe(), '--refuse', 'x32=33', '--'];
      const before = await probing(['x32', 'i386'], { user: ORDINARY, under: outer });
      const under = [...outer, ...byCommand('basic,!net_access')];
      const after = await probing(['x32', 'i386'], { user: ORDINARY, under });
      assert.equal(before.x32, 'EDOM');
      assert.match(after.x32, /^(ENOSYS|EPERM|SIGSYS)$/);
      if (before.i386 === 'ok') assert.match(after.i386, /^(ENOSYS|EPERM|SIGSYS)$/);
      else t.diagnostic('this kernel has no 32-bit entry point');
    });
  }

  it('confines a child by a file rule, or refuses to', async () => {
    const { folder } = await arenaFor(ORDINARY);
    const confining = ({ ppriv, assert, inChild, outcome, probe }, folder) => {
      const spec = `basic,{file_write}:${folder}/in/*`;
      const write = (name) => inChild('', ppriv.confine(spec, probe, [`write=${folder}/${name}/file`]));
      if (ppriv.explain(spec).rules[0].grade === 'unavailable')
        assert.equal(
          outcome(() => write('in')),
          'ENOTSUP',
        );
      else assert.deepEqual([write('in'), write('out')], ['ok', 'EACCES']);
    };
    await inProcess(confining, { data: folder, user: ORDINARY });
  });
});
