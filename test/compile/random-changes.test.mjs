// After random changes to a random tree, a compiled file allows exactly what a fresh launch does.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { ORDINARY, run, scratch } from '../support/harness.mjs';
import { compile } from './support.mjs';

const RUNS = Number(process.env.PPRIV_TEST_TREES ?? 30);
const NAMES = ['a', 'ab', 'b'];
const PATHS = [...NAMES, ...NAMES.flatMap((folder) => NAMES.map((name) => `${folder}/${name}`))];
/** Reading starts from these and the tree, not from the root, because the folders above the tree are busy. */
const START = '{file_read}:/usr/*,{file_read}:?/lib/*,{file_read}:?/lib64/*,{file_write}:/dev/null';
/** It changes nothing that a plan rests on. */
const PROBE = `exec 2>/dev/null; for path in . ${PATHS.join(' ')}; do
  true <$path && echo read $path || echo no
  [ -f $path ] && { true >>$path && echo write $path || echo no; }
done; true`;

const path = fc.constantFrom(...PATHS);
const change = fc
  .tuple(
    fc.constantFrom(
      (one) => `echo >${one}`,
      (one) => `mkdir -p ${one}`,
      (one) => `rm -rf ${one}`,
      (one) => `chmod 000 ${one}`,
      (one) => `echo >new && mv -fT new ${one}`,
      (one, other) => `mv -fT ${one} ${other}`,
      (one, other) => `ln -fT ${one} ${other}`,
      (one, other) => `ln -sfT "$PWD"/${one} ${other}`,
      (one, other) => `mv -fT ${one} ${other} && ln -s "$PWD"/${other} ${one}`,
    ),
    path,
    path,
  )
  .map(([words, one, other]) => words(one, other));
const rule = fc
  .tuple(
    fc.constantFrom('', '!'),
    fc.constantFrom('file_read', 'file_write', 'file_read,file_write'),
    path,
    fc.constantFrom('', '/*', '*'),
  )
  .map(([sign, privileges, path, ending]) => `${sign}{${privileges}}:?${path}${ending}`);

test('a compiled file allows exactly what a fresh launch does', async () => {
  const seen = { reused: 0, planned: 0, allowed: 0 };
  const check = async (setUp, grantsAll, rules, rounds) => {
    const place = { user: ORDINARY, cwd: scratch(ORDINARY) };
    const apply = (changes) => run('/bin/sh', ['-c', changes.join('\n')], place);
    await apply(['mkdir a b; echo | tee ab a/a a/b b/a', ...setUp]);
    const all = grantsAll ? ['{file_read,file_write}:./*'] : [];
    const { launch, fresh } = await compile(['-r', [START, ...all, ...rules].join()], place);
    try {
      for (const changes of [[], ...rounds]) {
        await apply(changes);
        const { planned, ...result } = await launch(['sh', '-c', PROBE]);
        assert.deepEqual(result, await fresh(['sh', '-c', PROBE]));
        if (changes.length === 0) assert.equal(planned, false);
        else seen[planned ? 'planned' : 'reused']++;
        seen.allowed += Number(/read|write/.test(result.stdout));
      }
    } finally {
      await run('chmod', ['-R', 'u+rwx', '.'], place);
      fs.rmSync(place.cwd, { recursive: true });
    }
  };
  const some = (item, most) => fc.array(item, { minLength: 1, maxLength: most });
  const property = fc.asyncProperty(
    some(change, 6),
    fc.boolean(),
    some(rule, 4),
    some(some(change, 2), 3),
    check,
  );
  await fc.assert(property, { seed: 20_261_223, numRuns: RUNS });
  assert.ok(Math.min(...Object.values(seen)) > RUNS / 4, JSON.stringify(seen));
});
