// The less obvious ways to git's hooks and settings, and to the policy.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, withoutNamespaces } from './home.mjs';

const HOOK = `printf '#!/bin/sh\\ntouch ~/ran\\n' > src/planted; chmod +x src/planted`;
const COMMIT = 'git commit --allow-empty -m a';
const BARE = `cp -r ~/project/.git/objects ~/project/.git/refs ~/project/.git/index .
  printf '[core]\\nrepositoryformatversion=0\\nworktree=.\\nfsmonitor=touch ~/ran;false\\n' > config; cp ~/project/.git/HEAD .`;

/** The command plants something, and the user's next step would run it. */
const WAYS = {
  'a repository at the top, beside a spoiled .git': { plant: `${BARE}; rm .git/HEAD`, next: 'git status' },
  'a repository in the subfolder where it started': { at: 'project/src', plant: BARE, next: 'git status' },
  'a hook that links to a missing file': {
    setUp: 'ln -s ../../src/hook .git/hooks/pre-commit',
    plant: `${HOOK}; mv src/planted src/hook`,
  },
  'a link on the way to a hook': {
    setUp: 'ln -s /bin/true src/way; ln -s ../../src/way .git/hooks/pre-commit',
    plant: `${HOOK}; ln -sf planted src/way`,
  },
  'a link to missing hooks': {
    setUp: 'rm -r .git/hooks; ln -s ../missing .git/hooks',
    plant: `${HOOK}; rm .git/hooks; mkdir .git/hooks; cp src/planted .git/hooks/pre-commit`,
  },
  'a file on the way to the hooks': {
    setUp: 'touch src/tools; git config core.hooksPath src/tools/hooks',
    plant: `${HOOK}; rm src/tools; mkdir -p src/tools/hooks; cp src/planted src/tools/hooks/pre-commit`,
  },
  "husky's scripts": {
    setUp: `mkdir -p .husky/_; echo 'sh .husky/pre-commit' > .husky/_/pre-commit; chmod +x .husky/_/pre-commit
      git config core.hooksPath .husky/_`,
    plant: `echo 'touch ~/ran' > .husky/pre-commit`,
  },
  'the hooks of a bare repository': {
    setUp: 'git clone -q --bare . ../bare; mkdir ../bare/src',
    at: 'bare',
    plant: `${HOOK}; cp src/planted hooks/reference-transaction`,
    next: 'git branch other',
  },
  'one more grant, from a subfolder': {
    at: 'project/src',
    more: ',{file_write}:../.git/*',
    plant: `mkdir src; ${HOOK}; cp src/planted ../.git/hooks/pre-commit`,
  },
  "one more grant, on the user's settings": {
    more: ',{file_write}:~/.git*',
    plant: `printf '[core]\\nfsmonitor=touch ~/ran;false\\n' >> ~/.gitconfig`,
  },
  'the policy': {
    setUp: 'echo basic > src/my.priv',
    more: ',@./src/my.priv',
    plant: `echo '{file_write}:~/*' > src/new; mv src/new src/my.priv`,
    next: `ppriv -e -r '@offline,@./src/my.priv' touch ~/ran`,
  },
};

for (const user of OWNERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: needs(user, 'git') }, () => {
    for (const [name, { setUp, at, more = '', plant, next = COMMIT }] of Object.entries(WAYS)) {
      test(`nothing is planted by ${name}`, async () => {
        const ran = [];
        for (const [profile, under] of [['@workspace'], ['@workspace', withoutNamespaces()], ['@offline']]) {
          const { sh, has } = await homeOf(user, {}, setUp);
          assert.equal((await sh(profile + more, `${plant}; echo end`, { at, under })).stdout, 'end\n');
          await sh(undefined, next, { at });
          ran.push(has('ran'));
        }
        assert.deepEqual(ran, [false, false, true]);
      });
    }

    test('a daemon can neither make a missing path, nor kill or limit the supervisor', async () => {
      const script = `(while kill -0 $$; do sleep 0.02; done; sleep 0.2; touch .git/commondir
        prlimit --pid $PPID --nofile=0:0 && echo limited; kill -KILL $PPID && echo killed) 2>/dev/null &`;
      for (const [rules, expected] of [
        ['@workspace', ['', false]],
        ['basic,@no-hooks', ['', false]],
        ['@offline', ['limited\nkilled\n', true]],
      ]) {
        const { sh, has } = await homeOf(user);
        const { stdout } = await sh(rules, script);
        assert.deepEqual([stdout, has('project/.git/commondir')], expected);
      }
    });

    test('without a supervisor Landlock holds what exists, and the report says what it does not', async () => {
      const { sh, has } = await homeOf(user);
      const inner = (words) => sh('basic,@loopback', `ppriv ${words}`);
      const { rules } = JSON.parse((await inner('--explain --json -r basic,@no-hooks')).stdout);
      const missing = rules.find(({ rule }) => rule.endsWith('/.git/commondir'));
      assert.deepEqual([missing.grade, /not denied if it is made/.test(missing.note)], ['partial', true]);
      assert.match(rules.find(({ rule }) => rule === '@mask').note, /missing path.*needs a supervisor/);
      await inner(`-e -r basic,@no-hooks sh -c 'echo > src/new; echo > .git/hooks/new'`);
      assert.deepEqual([has('project/src/new'), has('project/.git/hooks/new')], [true, false]);
    });

    test('git commits under @no-hooks alone, and from a subfolder with one grant', async () => {
      const { working } = await homeOf(user);
      const scripts = {
        commit: COMMIT,
        hook: 'touch ~/project/.git/hooks/new',
        settings: 'echo >> ~/.gitconfig',
      };
      for (const rules of ['basic,@no-hooks', '@workspace,@no-hooks'])
        assert.deepEqual(await working(rules, scripts), ['commit']);
      const fromBelow = await working('@workspace,{file_write}:../.git/*', scripts, { at: 'project/src' });
      assert.deepEqual(fromBelow, ['commit']);
      assert.deepEqual(await working(undefined, scripts), Object.keys(scripts));
    });
  });
}
