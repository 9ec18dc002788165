// On random trees under random rules, the kernel never allows more than a simple reading of the rules.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { installed, node, ORDINARY, ppriv, run } from '../support/harness.mjs';
import { actorArgs, outcomesOf, tree } from './scene.mjs';

const RUNS = Number(process.env.PPRIV_TEST_TREES ?? 30);
const PRIVILEGE = { read: 'file_read', list: 'file_read', write: 'file_write' };

/** Under the command, Node itself starts confined. `zone` adds only to what other rules confine. */
const ACTOR_NEEDS = () =>
  ['/usr/*', '?/lib/*', '?/etc/ssl/*', node(), `${installed().project}/*`].map((path) => `{zone}:${path}`);

const path = fc
  .array(fc.constantFrom('a', 'ab', 'b'), { minLength: 1, maxLength: 3 })
  .map((names) => names.join('/'));
const entry = fc.record({
  path,
  kind: fc.constantFrom('file', 'file', 'folder', 'symlink', 'hard'),
  to: path,
});
const rule = fc.record({
  deny: fc.boolean(),
  privileges: fc.subarray(['file_read', 'file_write'], { minLength: 1 }),
  path: fc.oneof(path, fc.constant('.')),
  ending: fc.constantFrom('', '/*', '/*', '*'),
});

/** The entries that can be made in this order, as `tree` takes them. */
function describeTree(entries) {
  const kinds = new Map();
  return entries.flatMap(({ path, kind, to }) => {
    const parents = path.split('/').map((_, end, names) => names.slice(0, end).join('/'));
    if (kinds.has(path) || parents.some((parent) => (kinds.get(parent) ?? 'folder') !== 'folder')) return [];
    const made = kind === 'hard' && kinds.get(to) !== 'file' ? 'file' : kind;
    for (const parent of parents) kinds.set(parent, 'folder');
    kinds.set(path, made);
    const up = '../'.repeat(parents.length - 1);
    return { file: path, folder: `${path}/`, symlink: `${path} -> ${up}${to}`, hard: `${path} = ${to}` }[
      made
    ];
  });
}

function real(path) {
  try {
    return fs.realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** The simple reading: a rule covers a file if it names the file's real path, or a folder above it. */
function covers({ path, ending }, root, file) {
  if (ending === '*') {
    const cut = path.lastIndexOf('/') + 1;
    return file.startsWith(`${real(`${root}/${path.slice(0, cut)}`)}/${path.slice(cut)}`);
  }
  const named = real(`${root}/${path}`);
  return file === named || (ending === '/*' && file.startsWith(`${named}/`));
}

function mayUse(rules, root, verb, file, names) {
  const relevant = rules.filter(({ privileges }) => privileges.includes(PRIVILEGE[verb]));
  const grants = relevant.filter(({ deny }) => !deny);
  if (relevant.some((rule) => rule.deny && covers(rule, root, file))) return false;
  // A grant is on the file, under all its hard links.
  return grants.length === 0 || grants.some((rule) => names.some((name) => covers(rule, root, name)));
}

/** The one thing that @mask says it leaves: a new name with a denied prefix. */
function isLeftOpen(rules, root, [action, file]) {
  const byPrefix = ({ deny, ending, path }) =>
    deny && ending === '*' && real(`${root}/${path.replace(/[^/]*$/, '')}`) === dirname(file);
  return action.endsWith('/a-new') && rules.some(byPrefix);
}

async function checkRandomTrees(isMasked) {
  const seen = { allowed: 0, denied: 0 };
  const check = async (entries, rules) => {
    const files = describeTree(entries);
    const root = tree(ORDINARY, files);
    const paths = new Set(entries.flatMap(({ path }) => [path, path.split('/')[0]]));
    const targets = [...paths].map((path) => [path, real(`${root}/${path}`)]).filter(([, file]) => file);
    const actions = targets.flatMap(([path, file]) =>
      fs.statSync(file).isDirectory()
        ? [
            [`list ${path}`, file],
            [`write ${path}/a-new`, `${file}/a-new`],
          ]
        : [
            [`read ${path}`, file],
            [`write ${path}`, file],
          ],
    );
    const inode = (file) => fs.statSync(file, { throwIfNoEntry: false })?.ino ?? file;
    const namesOf = (file) => [
      file,
      ...targets.map(([, name]) => name).filter((name) => inode(name) === inode(file)),
    ];
    const allowed = actions.map(([action, file]) =>
      mayUse(rules, root, action.split(' ')[0], file, namesOf(file)),
    );

    const text = rules.map(
      (rule) => `${rule.deny ? '!' : ''}{${rule.privileges}}:?${rule.path}${rule.ending}`,
    );
    const args = actorArgs(
      actions.map(([action]) => action),
      isMasked ? [] : [[`basic,${text}`]],
    );
    const options = { user: ORDINARY, cwd: root };
    const ran = await (isMasked
      ? ppriv(['-e', '-r', `@mask,${text},${ACTOR_NEEDS()}`, node(), ...args], options)
      : run(node(), args, options));
    const outcomes = outcomesOf(isMasked ? { ...ran, stderr: '' } : ran);
    actions.forEach(([action], index) => {
      seen[outcomes[action] === 'ok' ? 'allowed' : 'denied']++;
      const refusal = isMasked ? /^(EACCES|EROFS)$/ : /^EACCES$/;
      if (!allowed[index] && !(isMasked && isLeftOpen(rules, root, actions[index])))
        assert.match(outcomes[action], refusal, `${action} under ${text} in ${files}`);
    });
  };
  const trees = fc.array(entry, { minLength: 6, maxLength: 14 });
  await fc.assert(fc.asyncProperty(trees, fc.array(rule, { minLength: 1, maxLength: 5 }), check), {
    seed: 20_260_401,
    numRuns: RUNS,
  });
  assert.ok(seen.allowed > RUNS && seen.denied > RUNS, JSON.stringify(seen));
}

test('the kernel allows no more than the rules say', () => checkRandomTrees(false));
test('nor does it under @mask', () => checkRandomTrees(true));
