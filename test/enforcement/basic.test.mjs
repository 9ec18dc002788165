// Each basic privilege is denied without it and works with it: from sync and async code, a Worker, a raw
// system call and a child, for each user and each way of restricting.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { describe, it } from 'node:test';
import { arenaFor, BASIC, denial } from '../support/arena.mjs';
import { otherDoors } from '../support/doors.mjs';
import { installed, node, ROOT, USERS } from '../support/harness.mjs';
import { all, byCommand, inProcess, LAUNCHES, probing, TOGETHER } from '../support/subject.mjs';

// With a `spec` it drops between the two rounds; otherwise it was launched restricted.
async function useEverywhere(tools, { arena, privileges, spec, doors = [] }) {
  const worker = await tools.startWorker();
  const useAll = async ({ use, agreed }, { privileges, arena }) => {
    const outcomes = {};
    for (const privilege of privileges) outcomes[privilege] = agreed(await use(privilege, arena));
    return outcomes;
  };
  const round = async () => ({
    main: await useAll(tools, { privileges, arena }),
    worker: await worker.call(useAll, { privileges, arena }),
  });
  const before = spec && (await round());
  const report = spec && tools.ppriv.restrict(spec);
  const uses = Object.entries(tools.usesIn(arena));
  return {
    before,
    after: await round(),
    note: report?.privileges.find(({ name }) => name === privileges[0]).note,
    natively: Object.fromEntries(uses.map(([name, { request }]) => [name, tools.native(request)])),
    openDoors: doors.filter((request) => tools.native(request) === 'ok'),
  };
}

// Uses that need a second privilege. Any drop hides other processes' environment.
const NEEDS = { file_link_any: ['file_write'], proc_exec: ['proc_fork', 'file_read'], proc_info: BASIC };

function assertOnlyDenied(privilege, { after, natively }) {
  assert.match(after.main[privilege], denial(privilege));
  assert.match(after.worker[privilege], denial(privilege));
  const others = BASIC.filter((name) => name !== privilege && !NEEDS[name]?.includes(privilege));
  assert.deepEqual(Object.fromEntries(others.map((name) => [name, natively[name]])), all(others, 'ok'));
}

// With either of these, Linux shows a process's environment and maps whatever else forbids it.
const SEERS = ',!cap_sys_admin,!cap_perfmon';

// A program cannot start without reading itself.
function toStart() {
  return { allow: { file_read: ['/usr', '/lib', '/etc', node(), installed().project].filter(existsSync) } };
}

describe('basic privileges', TOGETHER, () => {
  for (const user of USERS) {
    const { skip } = user;
    // Root's other privileges must not make up for the missing one.
    const keyword = user === ROOT ? 'all' : 'basic';

    for (const privilege of BASIC) {
      const spec = `${keyword},!${privilege}${user === ROOT && privilege === 'proc_info' ? SEERS : ''}`;

      it(`restrict('${spec}') as ${user.name}`, { skip }, async () => {
        const arena = await arenaFor(user);
        const doors = otherDoors(privilege, arena);
        const data = { arena, privileges: [privilege], spec, doors: doors.map(({ request }) => request) };
        const seen = await inProcess(useEverywhere, { user, data });
        assert.deepEqual(seen.before, { main: { [privilege]: 'ok' }, worker: { [privilege]: 'ok' } });
        assertOnlyDenied(privilege, seen);
        const untold = doors.filter(
          ({ request, told }) => seen.openDoors.includes(request) && !told?.test(seen.note),
        );
        assert.deepEqual(untold, [], seen.note);
      });

      for (const [way, launch] of Object.entries(LAUNCHES)) {
        it(`${way} with ${spec} as ${user.name}`, { skip }, async () => {
          const under = launch(spec, privilege === 'file_read' ? toStart() : {});
          const data = { arena: await arenaFor(user), privileges: [privilege] };
          assertOnlyDenied(privilege, await inProcess(useEverywhere, { user, data, under }));
        });
      }
    }

    for (const [way, launch] of Object.entries(LAUNCHES)) {
      it(`${way} with basic leaves them to ${user.name}`, { skip }, async () => {
        const privileges = BASIC.filter((name) => name !== 'proc_info');
        const arena = await arenaFor(user);
        const data = { arena, privileges, doors: [`read=/proc/${arena.pid}/status`] };
        const { after, openDoors } = await inProcess(useEverywhere, { user, data, under: launch('basic') });
        assert.deepEqual(after, { main: all(privileges, 'ok'), worker: all(privileges, 'ok') });
        assert.deepEqual(openDoors, data.doors);
      });
    }

    it(`the less usual calls work for an unrestricted ${user.name}`, { skip }, async () => {
      const arena = await arenaFor(user);
      const requests = BASIC.flatMap((name) => otherDoors(name, arena)).map(({ request }) => request);
      assert.deepEqual(await probing(requests, { user }), all(requests, 'ok'));
    });
  }

  for (const seer of ['cap_sys_admin', 'cap_perfmon']) {
    it(`hides another process's environment from a holder of ${seer}, or says that it cannot`, {
      skip: ROOT.skip,
    }, async () => {
      const peek = ({ ppriv, assert, native }, { seer, pid }) => {
        const { privileges } = ppriv.restrict(`basic,!proc_info,file_dac_read,file_dac_search,${seer}`);
        const { note } = privileges.find(({ name }) => name === 'proc_info');
        if (native(`read=/proc/${pid}/environ`) === 'ok') assert.match(note, new RegExp(`^[^.]*${seer}`));
      };
      await inProcess(peek, { data: { seer, pid: (await arenaFor(ROOT)).pid } });
    });
  }

  it('hides other processes altogether from a command that root launches', { skip: ROOT.skip }, async () => {
    const { pid } = await arenaFor(ROOT);
    const look = ({ fs, childProcess }, pid) => ({
      sees: fs.existsSync(`/proc/${pid}/cmdline`) || fs.readdirSync('/proc').includes(`${pid}`),
      measuresItself: process.memoryUsage().rss > 0,
      childReadsItself: childProcess.execSync('cat /proc/self/comm', { encoding: 'utf8' }),
    });
    const itself = { measuresItself: true, childReadsItself: 'cat\n' };
    const under = byCommand('basic,!proc_info');
    assert.deepEqual(await inProcess(look, { data: pid }), { sees: true, ...itself });
    assert.deepEqual(await inProcess(look, { data: pid, under }), { sees: false, ...itself });
  });
});
