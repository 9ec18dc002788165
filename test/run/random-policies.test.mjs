// On random trees, the kernel allows exactly what `decide` says of patterns and exceptions.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import model from '../../dist/model-layer.cjs';
import layer from '../../dist/process-layer.cjs';
import { system } from '../plan/processes.mjs';
import { USERS } from '../support/harness.mjs';
import { LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { project } from './project.mjs';

const oneOf = (...values) => fc.constantFrom(...values);
const FOLDERS = ['', 'a/', 'b/', 'a/a/', 'a/b/'];
const file = fc
  .tuple(oneOf(...FOLDERS), oneOf('x.pem', 'y.pem', 'x.txt', '.env'))
  .map((parts) => parts.join(''));
const files = fc.uniqueArray(file, { minLength: 8, maxLength: 14 });
const object = fc.oneof(
  file,
  oneOf('a/*', 'b/*', 'a/b/*', 'a/x*', '**/*.pem', '**/x.*', '*/.env', 'a/**/y*', '**/b', '*.p*m'),
);
const rule = (sign) =>
  fc
    .tuple(oneOf('file_read', 'file_write', 'file_read,file_write'), object)
    .map(([names, path]) => `${sign}{${names}}:?./${path}`);
const rules = (sign) => fc.array(rule(sign), { minLength: 1, maxLength: 3 });
const cases = (seed, numRuns) =>
  fc.sample(fc.record({ files, denials: rules('!'), exceptions: rules('except ') }), { seed, numRuns });

const COMMANDS = { file_read: (path) => `cat ${path}`, file_write: (path) => `: >> ${path}` };
const treeOf = (paths) =>
  Object.fromEntries([...FOLDERS.map((folder) => [`./${folder}`, '']), ...paths.map((path) => [path, 'a'])]);

/** The commands on those files that `decide` allows. */
function decided(texts, cwd, paths) {
  const { rules, set: plain } = model.readSpec(['basic', ...texts].join().replaceAll('./', `${cwd}/`), {
    system,
  });
  const policy = layer.resolvePolicy(rules, { host: new layer.LiveHost(), plain, home: undefined });
  return Object.entries(COMMANDS).flatMap(([access, command]) =>
    paths.filter((path) => layer.decide(policy, access, `${cwd}/${path}`).allowed).map(command),
  );
}

for (const [index, machine] of [PLAIN, LIKE_UBUNTU].entries())
  for (const user of USERS)
    describe(`${machine.name}, ${user.name}`, { skip: user.skip, ...TOGETHER }, () => {
      for (const { files, denials, exceptions } of cases(
        index + 2 * Math.sign(user.uid),
        Number(process.env.PPRIV_RANDOM_RUNS ?? 10),
      )) {
        const texts = ['{file_write}:./*', ...denials, ...exceptions];
        test(texts.join(', '), async () => {
          const { cwd, working } = project(machine, user, treeOf(files));
          const commands = Object.values(COMMANDS).flatMap((command) => files.map(command));
          const allowed = decided(texts, cwd, files);
          const worked = await working(['-e', '-r', `@mask,@strict-write,${texts}`], commands);
          // A mount that hides a path also keeps it from being written, and its grade says so.
          const isComparable = (command) =>
            machine.refusesMounts || allowed.includes(command.replace(': >>', 'cat'));
          assert.deepEqual(
            worked.filter((command) => !allowed.includes(command)),
            [],
          );
          assert.deepEqual(worked.filter(isComparable), allowed.filter(isComparable));
        });
      }
    });

test('an exception opens no more than its own path, and neither it nor a grant takes anything away', () => {
  const [{ files }] = cases(5, 1);
  const { cwd } = project(PLAIN, USERS[1], treeOf(files));
  for (const { denials, exceptions } of cases(6, 150)) {
    const [exception, ...others] = exceptions;
    const base = ['{file_read,file_write}:./a/*', ...denials, ...others];
    const before = decided(base, cwd, files);
    const after = decided([...base, exception], cwd, files);
    const untouched = decided([exception.replace('except ', '!')], cwd, files);
    const granted = decided([...base, '{file_read,file_write}:./b/*'], cwd, files);
    assert.deepEqual(
      before.filter((command) => !after.includes(command) || !granted.includes(command)),
      [],
    );
    assert.deepEqual(
      after.filter((command) => !before.includes(command) && untouched.includes(command)),
      [],
      `${base}, ${exception}`,
    );
  }
});
