// Real jobs under @workspace. Any two of machine, user, .env and /tmp meet here; matrix.check.mjs has every combination.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { JOBS } from './jobs.mjs';
import { nameOf, needsOf, runJobs, SETTINGS } from './run-jobs.mjs';

// Each machine has eight settings in a row. It gets two of them that differ in everything.
const CHOSEN = [1, 6, 8 + 2, 8 + 5, 16 + 0, 16 + 7].map((index) => SETTINGS[index]);

test('the chosen settings have every pair', () => {
  const pairsOf = (setting) => {
    const traits = Object.entries(setting).map(([key, value]) => `${key}=${value.name ?? value}`);
    return traits.flatMap((first) => traits.map((second) => `${first} ${second}`));
  };
  assert.deepEqual(new Set(CHOSEN.flatMap(pairsOf)), new Set(SETTINGS.flatMap(pairsOf)));
});

for (const setting of CHOSEN)
  test(`real jobs: ${nameOf(setting)}`, { skip: needsOf(JOBS, setting.user) }, () => runJobs(JOBS, setting));
