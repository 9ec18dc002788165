// What `confine` returned, used after the files have changed.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { node, ORDINARY, ROOT, run, saveModule, USERS } from '../support/harness.mjs';
import { tree } from './scene.mjs';

const FILES = ['p/.env', 'p/README', 'p/keys/old/id', 'p/work/sub/note', 'p/way -> .env'];

/** Runs one result before and after a change, and the same command unconfined as the control. */
const PROGRAM = `
import { execSync, spawnSync } from 'node:child_process';
import { confine, restrict } from 'ppriv';
const { rules, setUp, change, read, outer, uid } = JSON.parse(process.argv[2]);
if (setUp) execSync(setUp);
if (outer) restrict(outer);
const job = confine('basic,' + rules, 'cat', [read]);
const outcome = (...command) => {
  const { status, stdout, stderr } = spawnSync(...command, { encoding: 'utf8', uid });
  return { status, stdout, stderr };
};
const first = outcome(...job);
execSync(change);
console.log(JSON.stringify({ first, again: outcome(...job), control: outcome('cat', [read]) }));
`;

async function reuse(user, order, { mounts = false } = {}) {
  const command = [node(), saveModule(PROGRAM), JSON.stringify(order)];
  const [file, ...args] = mounts ? ['unshare', '--mount', ...command] : command;
  const { status, stdout, stderr } = await run(file, args, { user, cwd: `${tree(user, FILES)}/p` });
  assert.equal(status, 0, stderr);
  const { first, again, control } = JSON.parse(stdout);
  assert.notEqual(first.status, 3, first.stderr);
  assert.equal(control.status, 0, control.stderr);
  return { again, control };
}

async function assertClosed(...order) {
  const { again } = await reuse(...order);
  assert.equal(again.stdout, '');
  assert.match(again.stderr, /Changed since the rules were resolved|Permission denied/);
}

async function assertWorks(...order) {
  const { again, control } = await reuse(...order);
  assert.deepEqual(again, control);
}

const [FILE, TREE] = ['!{file_read}:.env', '!{file_read}:keys/*'];
const LARGE = 'cd keys && seq 1100 | xargs touch && sleep 0.02';
const SAVE = 'sleep 0.02; echo saved >new && mv new README';

const CLOSED = {
  'the denied file is linked over a sibling': [FILE, 'ln -f .env README', 'README'],
  'it is renamed over a sibling': [FILE, 'mv .env README; echo other >.env', 'README'],
  'it is linked into a granted folder': [FILE, 'ln .env work/sub/x', 'work/sub/x'],
  'it is renamed over a file that a rule names': [
    `{file_read}:/*,{file_read}:README,${FILE}`,
    'mv .env README',
    'README',
  ],
  'the denied folder takes the name of a sibling': [TREE, 'rm -r work; mv keys work', 'work/old/id'],
  'it moves into a granted one, and a link is left': [
    TREE,
    'mv keys work; ln -s work/keys keys',
    'keys/old/id',
  ],
  'the folder above it moves': ['!{file_read}:keys/old/*', 'mv keys work', 'work/keys/old/id'],
  'a file of its tree is renamed over a sibling': [TREE, 'mv keys/old/id README', 'README'],
  'a file of its tree moves into a granted one': [TREE, 'mv keys/old/id work/sub', 'work/sub/id'],
  'a new file of its tree is linked over a sibling': [
    TREE,
    'rm README; echo new >keys/new; ln keys/new README',
    'README',
  ],
  'a match of a prefix moves': ['!{file_read}:.e*', 'mv .env work', 'work/.env'],
  'a denied link is turned to a granted file': ['!{file_read}:way', 'rm way; ln -s README way', 'way'],
  'a missing path becomes a link': ['!{file_read}:?later/*', 'ln -s work later', 'later/sub/note'],
  'a missing path is made and linked': ['!{file_read}:?later', 'echo new >later; ln later work/x', 'work/x'],
  'a file of a large tree is renamed over a sibling': [TREE, 'mv keys/old/id README', 'README', LARGE],
  'a folder of a large tree replaces a sibling': [TREE, 'rm -r work; mv keys/old work', 'work/id', LARGE],
};

const WORKS = {
  'nothing changes': [`${FILE},${TREE},!{file_read}:way,!{file_read}:?later`, ':', 'README'],
  'a granted file is saved by renaming': [`${FILE},${TREE}`, SAVE, 'README'],
  'that happens beside a large tree': [TREE, SAVE, 'README', LARGE],
  'a granted file gets a second name': [FILE, 'ln README work/twin', 'README'],
  'a granted folder is made anew': [TREE, 'mkdir new; echo new >new/x; rm -r work; mv new work', 'work/x'],
  'denied files are written and added': [
    `${FILE},${TREE},!{file_read}:?later`,
    'echo more | tee -a .env keys/new later',
    'README',
  ],
};

for (const user of USERS) {
  describe(user.name, { skip: user.skip, concurrency: 2 }, () => {
    for (const [name, [rules, change, read, setUp]] of Object.entries(CLOSED))
      test(`nothing denied is read after ${name}`, () => assertClosed(user, { rules, change, read, setUp }));
    for (const [name, [rules, change, read, setUp]] of Object.entries(WORKS))
      test(`it still works after ${name}`, () => assertWorks(user, { rules, change, read, setUp }));
  });
}

describe('mounts', { skip: ROOT.skip, concurrency: 2 }, () => {
  const mounting = (change, read, setUp) => [ROOT, { rules: TREE, change, read, setUp }, { mounts: true }];
  for (const [change, read] of [
    ['mount --bind keys work/sub', 'work/sub/old/id'],
    ['mount --bind keys/old work/sub', 'work/sub/id'],
    ['mount --bind . work/sub', 'work/sub/keys/old/id'],
    ['mount --bind / work/sub; ln -s "sub$PWD" work/here', 'work/here/keys/old/id'],
    ['mount --bind keys/old/id README', 'README'],
    ['mount --bind work keys', 'keys/sub/note'],
  ]) {
    test(`nothing denied is read after ${change}`, () => assertClosed(...mounting(change, read)));
  }

  test('a mount of something else changes nothing', () =>
    assertWorks(...mounting('mkdir keys2 a; mount --bind keys2 a; mount -t tmpfs none work/sub', 'README')));

  test('nor does one that was there before, with a blank in its name', () =>
    assertWorks(...mounting(':', 'README', 'mkdir "a b"; mount --bind keys "a b"')));
});

test('it works for a user who cannot look at the denied path', { skip: ROOT.skip }, () =>
  assertWorks(ROOT, { rules: TREE, setUp: 'chmod 700 keys', change: ':', read: 'README', uid: ORDINARY.uid }),
);

test("it works where only the caller's own folder in /proc can be read", () =>
  assertWorks(ORDINARY, {
    outer: 'basic,!{file_read}:/proc/version',
    rules: FILE,
    change: ':',
    read: 'README',
  }));

test('restrict notices a change between planning and applying, and changes nothing', async () => {
  // The plan is encoded once the rules are resolved, so that is where the change is slipped in.
  const program = saveModule(`
    import * as fs from 'node:fs';
    import { restrict } from 'ppriv';
    const { setBigInt64 } = DataView.prototype;
    DataView.prototype.setBigInt64 = function (...args) {
      DataView.prototype.setBigInt64 = setBigInt64;
      fs.renameSync('.env', 'README');
      return setBigInt64.apply(this, args);
    };
    try {
      restrict('basic,${FILE}');
    } catch (error) {
      console.log(error.code, error.message);
    }
    fs.writeFileSync('later', 'readable');
    console.log(fs.readFileSync('later', 'utf8'));
  `);
  const { stdout, stderr } = await run(node(), [program], {
    user: ORDINARY,
    cwd: `${tree(ORDINARY, FILES)}/p`,
  });
  assert.match(stdout, /^ESTALE the rules must be resolved again.*\.env.*\nreadable\n$/, stderr);
});
