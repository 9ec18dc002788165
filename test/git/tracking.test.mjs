// Branches keep their tracking, and nothing else in git's settings changes.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { homeOf, OWNERS, USER } from '../profiles/home.mjs';
import { installed, needs, start } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';

const skip = needs('git');
const SET_UP = `git clone -q --bare . src/remote.git; git remote add origin ~/project/src/remote.git
  git push -q origin main:a main:b main:c; git config branch.main.description mine; chmod 640 .git/config`;
const TRACKING = `set -e; git switch -q a; git switch -qc 'fix/#1'; git push -qu origin 'fix/#1'; git branch -m 'fix/#2'
  git branch -m main trunk; git branch -qc a twin; git branch -qD a; git branch -qu origin/b trunk
  git -c branch.autoSetupRebase=always branch -q --track local trunk; git branch --unset-upstream twin
  git worktree add -q --track -b c src/c origin/c`;
const settingsOf = ({ home }) => {
  const path = `${home}/project/.git/config`;
  const { mode, uid } = fs.statSync(path);
  return {
    text: fs.readFileSync(path, 'utf8').replaceAll(home, '~'),
    mode,
    uid,
    isLocked: fs.existsSync(`${path}.lock`),
  };
};

async function assertAsUnconfined(user, rules, options, setUp = '') {
  const [confined, free] = await Promise.all([1, 2].map(() => homeOf(user, {}, `${SET_UP}\n${setUp}`)));
  const { status, stderr } = await confined.sh(rules, TRACKING, options);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  await free.sh(undefined, TRACKING, options);
  assert.match(settingsOf(free).text, /"fix\/#2"\]\n\tremote = origin/);
  assert.deepEqual(settingsOf(confined), settingsOf(free));
}

for (const user of OWNERS) {
  for (const machine of MACHINES) {
    test(
      `tracking is saved as without ppriv: ${user.name}, ${machine.name}`,
      { skip: needs(user, 'git') },
      () => assertAsUnconfined(user, '@workspace', { under: machine.prefix() }),
    );
  }
}

test('tracking is saved from a worktree', { skip }, async () => {
  const home = await homeOf(USER, {}, `${SET_UP}; git worktree add -q ../linked`);
  assert.equal((await home.sh('@workspace', 'git switch -q a', { at: 'linked' })).stderr, '');
  assert.match(settingsOf(home).text, /"a"\]\n\tremote = origin/);
});

test('tracking is saved where the settings are a link', { skip }, () =>
  assertAsUnconfined(
    USER,
    '@workspace',
    {},
    'mv .git/config src/settings; ln -s ../src/settings .git/config',
  ),
);

test('without @strict-write the tracking is lost, and that is told', { skip }, async () => {
  const { sh } = await homeOf(USER, {}, SET_UP);
  const { stderr } = await sh('@no-hooks,{file_write}:./*,{file_write}:/dev/null', 'git switch -q a');
  assert.match(stderr, /^ppriv: refused a change to \S+config\.lock/m);
});

test('every other change is refused', { skip }, async () => {
  const changes = {
    program: 'git config core.fsmonitor ./x',
    remote: 'git remote add other ./src',
    url: 'git remote set-url origin ./src',
    'remote of a branch': 'git config branch.main.remote ./src',
    'options of a branch': 'git config branch.main.mergeOptions -sx',
    'section renamed': 'git config --rename-section branch.main alias',
    unset: 'git config --unset core.bare',
    'forged lock': `node -e "fs.writeFileSync('.git/config.lock', '[a]', { flag: 'wx' }); fs.renameSync('.git/config.lock', '.git/config')"`,
    'lock for a hook': `node -e "fs.writeFileSync('.git/config.lock', fs.readFileSync('.git/config'), { flag: 'wx' }); fs.renameSync('.git/config.lock', '.git/hooks/x')"`,
    'plain lock': ': >.git/config.lock',
  };
  const home = await homeOf(USER, {}, SET_UP);
  const before = settingsOf(home);
  assert.deepEqual(await home.working('@workspace', changes), []);
  assert.deepEqual(settingsOf(home), before);
  assert.deepEqual(await home.working(undefined, changes), Object.keys(changes));
});

test("the user's own denial stops tracking too", { skip }, async () => {
  const home = await homeOf(USER, {}, SET_UP);
  const track = { track: 'git branch -u origin/a && git config branch.main.remote' };
  assert.deepEqual(await home.working('@workspace,!{file_write}:./.git/config', track), []);
  assert.deepEqual(await home.working('@workspace', track), ['track']);
});

test('a shared repository loses the tracking, and that is told', { skip }, async () => {
  const home = await homeOf(USER, {}, `${SET_UP}; git config core.sharedRepository group`);
  assert.match(
    (await home.sh('@workspace', 'git switch -q a')).stderr,
    /^ppriv: refused a change to \S+config\.lock/m,
  );
});

test("a draft neither blocks nor undoes the user's git, and is dead once saved", { skip }, async () => {
  const home = await homeOf(USER, {}, SET_UP);
  const script = `const draft = () => {
      const file = fs.openSync('.git/config.lock', 'wx');
      fs.writeSync(file, fs.readFileSync('.git/config') + '[branch "x"]\\nremote = .\\n');
      return file;
    };
    const save = () => { try { fs.renameSync('.git/config.lock', '.git/config'); return 'saved'; } catch ({ code }) { return code; } };
    draft();
    console.log('ready');
    process.stdin.resume().on('end', () => {
      const [stale, file] = [save(), draft()];
      console.log(stale, save());
      fs.writeSync(file, '[late]\\n');
    });`;
  const options = { user: USER, cwd: `${home.home}/project`, env: { HOME: home.home } };
  const { child, printed, done } = start(
    installed().bin,
    ['-e', '-r', '@workspace', 'node', '-e', script],
    options,
  );
  await printed(/ready/);
  assert.equal((await home.sh(undefined, 'git branch -u origin/b')).status, 0);
  child.stdin.end();
  assert.equal((await done).stdout, 'ready\nEBUSY saved\n');
  assert.match(settingsOf(home).text, /merge = refs\/heads\/b\n\[branch "x"\]\nremote = \.\n$/);
});
