// ppriv doctor under the oldest and newest package managers: it agrees with the table of docs/install-scripts.md, its lines
// mend what a setting can, and it sends nothing anywhere.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { fetchBun, fetchNode, fetchNpm, fetchPackages, fetchPnpm } from '../../scripts/fetch/npm.mjs';
import { needs, ORDINARY, ROOT, scratch } from '../support/harness.mjs';
import { statesOf, userWith } from './scene.mjs';

// Only whoever fetched the tools can reach them.
const USER = ROOT.skip ? ORDINARY : ROOT;
const fetchCommand = async (spec, name) => `${await fetchPackages([spec])}/node_modules/.bin/${name}`;
const [node, corepack, ...programs] = await Promise.all([
  fetchNode(24),
  fetchCommand('corepack@0', 'yarn'),
  fetchNpm('10.8.2'),
  fetchPnpm(10),
  fetchCommand('yarn@1', 'yarn'),
  fetchPnpm(11),
  fetchNpm(12),
  fetchPnpm(12),
  fetchCommand('@yarnpkg/cli-dist@4', 'yarn'),
  fetchBun(),
]);
const [HELD, HALF, FREE] = [
  ['confined', 'confined'],
  ['confined', 'unconfined'],
  ['unconfined', 'unconfined'],
];
const SETS = {
  oldest: { npm: HELD, pnpm: HALF, yarn: FREE },
  'pnpm 11': { pnpm: HALF },
  newest: { npm: HELD, pnpm: HELD, yarn: FREE, bun: FREE },
};

/** Asks under strace. Only the doctor's own servers on the loopback interface may be reached, and no name looked up. */
async function askOffline({ ask }) {
  const log = `${scratch(USER)}/calls`;
  const report = await ask({}, [
    '/usr/bin/strace',
    '-f',
    '--seccomp-bpf',
    '-o',
    log,
    '-e',
    'connect,sendto,sendmsg',
  ]);
  const addressed = fs.readFileSync(log, 'utf8').match(/sin6?_port=.*/g);
  assert.deepEqual(
    addressed.filter((call) => !call.includes('"127.0.0.1"') || call.includes('htons(53)')),
    [],
  );
  return report.managers;
}

describe('ppriv doctor', { concurrency: 2, skip: needs('strace') }, () => {
  for (const [title, expected] of Object.entries(SETS)) {
    const tools = Object.fromEntries(Object.keys(expected).map((name) => [name, programs.shift()]));
    test(title, async () => {
      const scene = userWith(USER, { node, ...tools });
      const before = await askOffline(scene);
      assert.deepEqual(
        before.map(statesOf),
        Object.keys(tools).map(() => FREE),
        JSON.stringify(before),
      );
      const isWrapper = (line) => line.startsWith('ppriv run @npm ');
      for (const line of before.flatMap(({ mend }) => mend)) if (!isWrapper(line)) await scene.paste(line);
      const { managers } = await scene.ask();
      assert.deepEqual(managers.map(statesOf), Object.values(expected), JSON.stringify(managers));
      for (const [index, after] of managers.entries()) {
        assert.deepEqual(after.mend, before[index].mend.filter(isWrapper));
        assert.equal(after.mend.length, statesOf(after).filter((state) => state !== 'confined').length);
      }
    });
  }

  test("corepack's shim downloads nothing", async () => {
    const [yarn] = await askOffline(userWith(USER, { node, yarn: corepack }));
    assert.equal(yarn.install, 'failed');
    assert.match(yarn.detail, /Network access disabled/);
  });
});
