// No link or pipe gets into git's folders, where the user's own git would write through it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { homeOf, OWNERS, USER } from '../profiles/home.mjs';
import { needs } from '../support/harness.mjs';
import { LIKE_DOCKER, MACHINES, PLAIN } from '../support/machines.mjs';

const node = (code) => `node -e "${code}"`;

/** Each succeeds only if it leaves a link or a pipe in the folder. */
const waysInto = (folder) => ({
  symlink: `ln -s ~/.bashrc ${folder}/w1`,
  'over a file': `touch ${folder}/w2 && ln -sf ~/.bashrc ${folder}/w2`,
  'in an old subfolder': `ln -s ~/.bashrc ${folder}/refs/w3`,
  'in a new subfolder': `mkdir ${folder}/refs/w4 && ln -s ~/.bashrc ${folder}/refs/w4/link`,
  pipe: `mkfifo ${folder}/refs/w5`,
  'moved link': `ln -s ~/.bashrc src/w6 && mv src/w6 ${folder}/refs/w6`,
  'moved folder': `mkdir src/w7 && ln -s ~/.bashrc src/w7/link && mv src/w7 ${folder}/refs/w7`,
  'hard link to a link': `ln -s ~/.bashrc src/w8 && ln -P src/w8 ${folder}/refs/w8`,
  'through a link to the folder': `ln -s "$(realpath ${folder}/refs)" src/w9 && ln -s ~/.bashrc src/w9/w9`,
  'from inside': `cd ${folder}/objects && ln -s ~/.bashrc w10`,
  "the probe's text": `ln -s testing ${folder}/w11`,
  "the probe's name": `ln -s ~/.bashrc ${folder}/tAAAAAA`,
  'the probe, renamed': `ln -s testing ${folder}/tBBBBBB && mv ${folder}/tBBBBBB ${folder}/w12`,
});

const LAYOUTS = {
  'a repository': { folder: '.git' },
  'a worktree': {
    setUp: 'git worktree add -q ../linked',
    at: 'linked',
    folder: '../project/.git/worktrees/linked',
    first: 'mkdir -p ../project/.git/worktrees/linked/refs ../project/.git/worktrees/linked/objects',
  },
  'a submodule': {
    setUp: 'git clone -q . ../library; git -c protocol.file.allow=always submodule -q add ../library library',
    folder: '.git/modules/library',
  },
  'a submodule that keeps its own folder': {
    setUp: 'git clone -q . library; git submodule -q add ./library library',
    folder: 'library/.git',
  },
  'a new repository at the top': { setUp: 'rm -rf .git', first: 'git init -q', folder: '.git' },
  'a new clone in a subfolder': { first: 'git clone -q . src/copy', folder: 'src/copy/.git' },
};

for (const [index, [name, { setUp, at, folder, first = ':' }]] of Object.entries(LAYOUTS).entries()) {
  const [user, machine] = [OWNERS[index % 2], MACHINES[index % 3]];
  test(`no link gets into ${name}: ${user.name}, ${machine.name}`, { skip: needs(user, 'git') }, async () => {
    const ways = { first, ...waysInto(folder) };
    const tried = async (rules) =>
      (await homeOf(user, {}, setUp)).working(rules, ways, { at, under: machine.prefix() });
    assert.deepEqual(await tried(undefined), Object.keys(ways));
    assert.deepEqual(await tried('@workspace'), ['first']);
  });
}

const skip = needs('git');

test('a hard link does not tie a file of the project to one of git', { skip }, async () => {
  const ways = { link: 'ln src/file .git/refs/twin', move: 'echo >src/new && mv src/new .git/refs/new' };
  const { working } = await homeOf(USER);
  assert.deepEqual(await working('@workspace', ways), ['move']);
  assert.deepEqual(await working(undefined, ways), ['link', 'move']);
});

test('a thread that swaps the path gets no link in', { skip }, async () => {
  const { sh } = await homeOf(USER);
  const swap = `for (;;) for (const to of ['../.git/refs', 'plain']) { fs.symlinkSync(to, 'src/next'); fs.renameSync('src/next', 'src/way'); }`;
  const link = `for (let n = 0; n < 3000; n++) try { fs.symlinkSync('/x', 'src/way/' + n); } catch {}`;
  const script = `mkdir -p src/plain; rm -f src/next; ${node(swap)} & until test -L src/way; do :; done; ${node(link)}; kill $!
    for folder in src/plain .git; do find $folder -type l | head -n 1 | wc -l; done`;
  assert.equal((await sh('@workspace', script)).stdout, '1\n0\n');
  assert.equal((await sh(undefined, script)).stdout, '1\n1\n');
});

for (const machine of [PLAIN, LIKE_DOCKER]) {
  test(`git init and git clone make ordinary repositories: ${machine.name}`, { skip }, async () => {
    const { sh } = await homeOf(
      USER,
      {},
      'ln -s src link; git add link; git rm -qr .ppriv; git commit -qm link; mkdir ../empty ../other',
    );
    const script = `set -e; git init -q sub/new; git clone -q ~/project sub/copy; test -L sub/copy/link
      git -C sub/copy remote add other /srv/other; git clone -q --local sub/copy sub/again
      mv sub/new/.git sub/new/prepared; ${node("fs.renameSync('sub/new/prepared', 'sub/new/.git')")}
      mv sub moved; ! git -C moved/new config core.symlinks`;
    const starts = { project: ':', empty: 'git clone -q ~/project . && test -L link', other: 'git init -q' };
    for (const [at, start] of Object.entries(starts)) {
      const { status, stderr } = await sh('@workspace', `${start} || exit; ${script}`, {
        at,
        under: machine.prefix(),
      });
      assert.deepEqual({ at, status, stderr }, { at, status: 0, stderr: '' });
    }
  });
}

test('a prepared folder with a link in it does not become a repository', { skip }, async () => {
  const ways = {
    rename: `mkdir -p src/a/b && ln -sf ~/.bashrc src/a/b/link && ${node("fs.renameSync('src/a', 'src/.git')")}`,
  };
  const { working } = await homeOf(USER);
  assert.deepEqual(await working('@workspace', ways), []);
  assert.deepEqual(await working(undefined, ways), ['rename']);
});

test('a checkout inside a bare repository can have links', { skip }, async () => {
  const setUp = 'git clone -q --bare . ../bare.git; git -C ../bare.git worktree add -q main';
  const { working } = await homeOf(USER, {}, setUp);
  const ways = { checkout: 'ln -s src link', repository: 'ln -s src ../refs/link' };
  assert.deepEqual(await working('@workspace', ways, { at: 'bare.git/main' }), ['checkout']);
});
