// The paths and programs that git's settings name, and files of git's that cannot be read.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, ROOT } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, USER, withoutNamespaces } from './home.mjs';

const COMMIT = 'git commit --allow-empty -m a';
const PUSH = 'git clone -q . ../copy && git -C ../copy push -q origin HEAD:refs/heads/pushed';
const write = (file) =>
  `mkdir -p "$(dirname '${file}')"; printf '#!/bin/sh\\ntouch ~/ran\\n' > '${file}'; chmod +x '${file}'`;
const harmless = (file) => `printf '#!/bin/sh\\n' > '${file}'; chmod +x '${file}'`;
const hooksAt = (value, folder, more = '') => ({
  setUp: `${more}\nmkdir -p '${folder}'; git config core.hooksPath '${value}'`,
  plant: write(`${folder}/pre-commit`),
});
const program = (key, value, file, next = COMMIT) => ({
  setUp: `${harmless(file)}; git config ${key} '${value}'`,
  plant: write(file),
  next,
});
const SUBMODULE = `git init -q ../lib; git -C ../lib commit -q --allow-empty -m a
  git -c protocol.file.allow=always submodule add -q ../lib deep/lib`;

/** The command plants something, and the user's next step would run it. */
const WAYS = {
  'a link, then ..': hooksAt('link/../hooks', 'src/hooks', 'mkdir src/deep; ln -s src/deep link'),
  'a folder, then ..': {
    ...hooksAt('way/../hooks', 'hooks', 'mkdir way src/deep'),
    plant: `${write('src/hooks/pre-commit')}; rmdir way; ln -s src/deep way`,
  },
  'a continued line': {
    setUp: `mkdir hooks; printf '[core]\\nhooksPath = \\\\\\n  hooks\\n' >> .git/config`,
    plant: write('hooks/pre-commit'),
  },
  'a name that ends in a no-break space': hooksAt('hooks\u00a0', 'hooks\u00a0'),
  "git's own prefix": {
    setUp: 'mkdir hooks; git config core.hooksPath "%(prefix)/$PWD/hooks"',
    plant: write('hooks/pre-commit'),
  },
  'hooks at the top': hooksAt('~/project', '.', harmless('pre-commit')),
  'hooks that link to /dev/null': {
    setUp: 'rm -r .git/hooks; ln -s /dev/null .git/hooks',
    plant: `rm .git/hooks; ${write('.git/hooks/pre-commit')}`,
  },
  'the hooks of a push': { ...hooksAt('own', '.git/own'), plant: write('.git/own/update'), next: PUSH },
  'settings in variables': {
    setUp: 'mkdir hooks',
    env: { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'core.hooksPath', GIT_CONFIG_VALUE_0: 'hooks' },
    plant: write('hooks/pre-commit'),
  },
  'a file that is included both deep down and directly': {
    setUp: `mkdir hooks; for n in 1 2 3 4 5 6 7 8 9 10; do git config -f .git/$n include.path $((n+1)); done
      git config -f .git/11 core.hooksPath hooks; git config includeIf.onbranch:none.path 1; git config include.path 10`,
    plant: write('hooks/pre-commit'),
  },
  'a .git that is a link': {
    setUp: 'mv .git store; ln -s store .git',
    plant: `rm .git; git init -q; ${write('.git/hooks/pre-commit')}`,
  },
  'a link in the path that .git names': {
    setUp: 'mv .git store; ln -s store way; echo gitdir: way > .git',
    plant: `cp -r store src/copy; ${write('src/copy/hooks/pre-commit')}; ln -sfn src/copy way`,
  },
  'the hooks of a repository further up': {
    setUp: 'mkdir src/hooks; git config core.hooksPath src/hooks; git init -q src',
    at: 'project/src',
    plant: write('hooks/pre-commit'),
    next: `cd ..; ${COMMIT}`,
  },
  'a submodule that an earlier command disguised': {
    setUp: `${SUBMODULE}; : > .gitmodules; touch .git/modules/deep/config`,
    plant: write('.git/modules/deep/lib/hooks/pre-commit'),
    next: `cd deep/lib; ${COMMIT}`,
  },
  'the template of new repositories': {
    setUp: 'mkdir -p template/hooks; git config --global init.templateDir ~/project/template',
    plant: write('template/hooks/pre-commit'),
    next: `git init ../new; cd ../new; ${COMMIT}`,
  },
  'a file monitor': program('core.fsmonitor', '.git/monitor', '.git/monitor'),
  'a program that is missing': {
    setUp: 'git config core.fsmonitor src/monitor',
    plant: write('src/monitor'),
  },
  "an interpreter's script": program('alias.x', '!f() { A=1 sh -e "src/a b"; }; f', 'src/a b', 'git x'),
  'a line within a line': program('alias.x', '!sh -c "true && ~/project/src/x"', 'src/x', 'git x'),
  'a path from the top': program('alias.x', '!"$(git rev-parse --show-toplevel)"/src/x', 'src/x', 'git x'),
  'a path with a space, run without a shell': program('gpg.program', 'src/a b', 'src/a b', `${COMMIT} -S`),
  'a filter': program('filter.a.clean', 'src/x %f', 'src/x', 'echo "* filter=a" > .gitattributes; git add .'),
  'an editor in a variable': {
    setUp: harmless('src/x'),
    env: { GIT_EDITOR: 'src/x' },
    plant: write('src/x'),
    next: 'git commit --allow-empty',
  },
};

describe('nothing is planted by', { ...TOGETHER, skip: needs('git') }, () => {
  for (const [name, { setUp, at, env, plant, next = COMMIT }] of Object.entries(WAYS)) {
    test(name, async () => {
      const guarded = OWNERS.filter(({ skip }) => !skip).map((user) => [user, '@workspace']);
      const runs = [[USER, '@offline'], [USER, '@workspace', withoutNamespaces()], ...guarded];
      for (const [user, profile, under] of runs) {
        const { sh, has } = await homeOf(user, {}, setUp);
        const works = under || at ? 'echo end' : `git commit -qn --allow-empty -m b && echo end`;
        const { stdout, stderr } = await sh(profile, `${works}; ${plant}`, { at, env, under });
        assert.equal(stdout, 'end\n', stderr);
        await sh(undefined, next, { at, env });
        assert.equal(has('ran'), profile === '@offline', `${profile} as ${user.name}`);
      }
    });
  }
});

describe("git's settings", { ...TOGETHER, skip: needs('git') }, () => {
  test('may name a home folder by its user, or an optional path', { skip: ROOT.skip }, async () => {
    const setUp = `mkdir a b c; git config core.hooksPath '~madeup/project/a'; git config --add core.hooksPath ':(optional)b'
      { cat /etc/passwd; echo "madeup:x:4243:4243::$HOME:/bin/sh"; } > ../passwd`;
    const { sh } = await homeOf(ROOT, {}, setUp);
    const { stdout } = await sh(
      undefined,
      `unshare -m sh -c 'mount --bind ../passwd /etc/passwd; ppriv -e -r @workspace touch a/1 b/2 c/3'; ls a b c`,
    );
    assert.equal(stdout, 'a:\n\nb:\n\nc:\n3\n');
  });

  test('of an ordinary user cause no warning, and leave the sources writable', async () => {
    const settings = `[alias]\nshow-it = !cat src/file\nco = checkout\nedit = "!f() { $EDITOR $(git diff --name-only) 2>/dev/null; }; f"
      [core]\neditor = code --wait\nfsmonitor = false\nhooksPath = /dev/null\n[credential]\nhelper = !/usr/bin/gh auth git-credential\n`;
    const { sh } = await homeOf(USER, { '.config/git/config': settings });
    const outcome = await sh('@workspace', 'echo >> src/file', { env: { GIT_CONFIG_SYSTEM: '/dev/null' } });
    assert.deepEqual([outcome.status, outcome.stderr], [0, '']);
  });

  const REFUSED = {
    'is larger than 1 MiB': `head -c 1100000 /dev/zero | tr '\\0' '#' >> .git/config`,
    'is not a regular file': 'git config include.path ../pipe; mkfifo pipe',
    'config cannot be read: permission denied': 'chmod 0 .git/config',
    'hooks cannot be read: permission denied': 'chmod 300 .git/hooks',
    "is not in git's syntax at line": `echo '[core' >> .git/config`,
    'names an unknown user': `git config core.hooksPath '~no-such-user/hooks'`,
    'too many symbolic links': 'ln -s commondir .git/commondir',
    'more than 16 deep': `mkdir -p .git/modules/${'a/'.repeat(17)}`,
    '.gitmodules is not a regular file': 'mkfifo .gitmodules',
  };
  for (const [cause, setUp] of Object.entries(REFUSED)) {
    test(`stop the launch: ${cause}`, async () => {
      const { sh } = await homeOf(USER, {}, setUp);
      const { stdout, stderr } = await sh('@workspace', 'echo ran');
      assert.deepEqual([stdout, stderr.includes(cause)], ['', true], stderr);
      assert.equal((await sh('@offline', 'echo ran; chmod 700 .git/hooks')).stdout, 'ran\n');
    });
  }

  test("in another user's closed home folder are passed over, as git does", { skip: ROOT.skip }, async () => {
    const { home } = await homeOf(ROOT, {}, 'chmod 700 ~');
    const { sh } = await homeOf(USER);
    const { stdout, stderr } = await sh('basic,@no-hooks', 'echo ran', { env: { HOME: home } });
    assert.equal(stdout, 'ran\n', stderr);
  });

  const TOLD = {
    'only a shell can work out': `git config core.fsmonitor '$(dirname x)/monitor'`,
    ".gitmodules is not in git's syntax at line 1": `echo '<<<<<<< HEAD' > .gitmodules`,
    '.env.big stays hidden': `head -c 1100000 /dev/zero > .env.big; git add .env.big`,
  };
  for (const [cause, setUp] of Object.entries(TOLD)) {
    test(`are told of: ${cause}`, async () => {
      const { sh } = await homeOf(USER, {}, setUp);
      const { stdout, stderr } = await sh('@workspace', 'echo ran');
      assert.deepEqual([stdout, stderr.includes(cause)], ['ran\n', true], stderr);
    });
  }
});

test('an index that names a hook is harmless once it is rebuilt, as the docs advise', {
  skip: needs('git'),
}, async () => {
  const forge = `const old = fs.readFileSync('.git/index', 'latin1').slice(0, -20);
    const forged = Buffer.from(old.replace('.gjt/', '.git/'), 'latin1');
    fs.writeFileSync('.git/index', Buffer.concat([forged, require('crypto').createHash('sha1').update(forged).digest()]));`;
  const { sh } = await homeOf(USER, { 'forge.cjs': `const fs = require('fs'); ${forge}` });
  await sh('@workspace', `${write('.gjt/hooks/pre-commit')}; git add .gjt; node ~/forge.cjs`);
  const names = async (first) => (await sh(undefined, `${first}; git ls-files`)).stdout;
  assert.match(await names(':'), /^\.git\/hooks/m);
  assert.doesNotMatch(await names('rm .git/index && git reset -q'), /^\.git\/hooks/m);
});
