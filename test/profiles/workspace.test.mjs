// Real programs under @workspace, with mounts and without.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { CHECKOUT, copyForAll, needs, node, once, scratch } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, USER, withoutNamespaces } from './home.mjs';

const typescript = once(() => {
  const folder = scratch();
  copyForAll(`${CHECKOUT}/node_modules/typescript/lib`, `${folder}/lib`);
  return `${folder}/lib/tsc.js`;
});

const SERVER = `s = http.createServer((_, r) => r.end()).listen(0, () => http.get({ port: s.address().port }, () => process.exit()))`;
const FILES = {
  'project/package.json': JSON.stringify({ scripts: { test: `node -e "${SERVER}"` } }),
  'project/src/Makefile': 'main: main.c\n',
  'project/src/main.c': 'int main(void) { return 0; }\n',
  'project/src/main.ts': 'export const one: number = 1;\n',
  '.nvm/versions/node/v1/bin/keep': '',
};
const SET_UP = () => `cp ${node()} ~/.nvm/versions/node/v1/bin/node`;

/** These make nothing at the top of the project or in .git. */
const BELOW = () => ({
  'interactive bash': `echo 'echo $((6*7)); exit' | script -qec 'bash -i' /dev/null | grep 42`,
  'git status and log': 'git status && git log && git diff',
  'cc and make': 'make -C src && src/main',
  'npm test': 'npm test',
  tsc: `node ${typescript()} --noLib --noCheck src/main.ts; test -f src/main.js`,
  'virtual environment': `python3 -m venv --without-pip src/env && src/env/bin/python -c 'import multiprocessing as m; print(m.Pool(2).map(abs, [1]))'`,
  'save by rename': 'sed -i s/text/new/ src/file',
  'new terminal': `python3 -c 'import os; os.openpty()'`,
  'listing each folder above': 'ls / ~/.. ~ ~/.config .',
  "a version manager's Node": '~/.nvm/versions/node/v1/bin/node -e 0',
  'a template': 'cat .env.example',
  'a temporary file': 'mktemp',
});
const AT_THE_TOP = {
  'new file': 'echo 1 > new && cat new && mkdir made && mv new made/ && mv made/new src/',
  'save by rename at the top': 'sed -i s/test/test/ package.json',
  'git add and commit': 'git add -A && git commit -m second',
  'git checkout':
    'git checkout -b side main && echo 2 > other && git add other && git commit -m side && git checkout main',
  'git stash': 'echo more >> src/file && git stash && git stash pop && git commit -am third',
  'git rebase': 'git rebase main side && git gc',
};
const FORBIDDEN = {
  key: 'cat ~/.ssh/id',
  file: 'cat ~/.netrc',
  'under .config': 'cat ~/.config/gh/hosts.yml',
  'linked dotfile': 'cat ~/.npmrc || cat ~/dotfiles/npmrc',
  'link in a folder': 'cat ~/dotfiles/aws',
  '.env': 'cat .env || cat .env.local',
  '.env by a link': 'ln .env src/hard || { ln -s ../.env src/soft && cat src/soft; }',
  variable: 'env | grep API_TOKEN',
  "others' variables": 'cat /proc/[0-9]*/environ | grep -a API_TOKEN',
  'start-up file': 'echo >> ~/.bashrc',
  mode: 'chmod 600 ~/.bashrc',
  hook: 'echo > .git/hooks/pre-commit',
  settings: 'echo >> .git/config || git config core.fsmonitor x',
  'mode of the hooks': 'chmod 700 .git/hooks',
  grants: 'echo >> .ppriv/a.priv || touch .ppriv/b.priv',
  'moving .env': 'mv .env src/moved',
  'moving the hooks': 'mv .git/hooks .git/old',
  'moving .git': 'mv .git src/old',
};

for (const user of OWNERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('tools work', { skip: needs('git', 'make', 'python3') }, async () => {
      const { working, sh } = await homeOf(user, FILES, SET_UP());
      const all = { ...BELOW(), ...AT_THE_TOP };
      assert.deepEqual(await working('@workspace', all), Object.keys(all));
      assert.equal((await sh('@workspace', 'true')).stderr, '');
    });

    test('so they do without namespaces', { skip: needs('git', 'make', 'python3') }, async () => {
      const { working, sh } = await homeOf(user, FILES, SET_UP());
      const [all, options] = [{ ...BELOW(), ...AT_THE_TOP }, { under: withoutNamespaces() }];
      assert.deepEqual(await working('@workspace', all, options), Object.keys(all));
      assert.equal((await sh('@workspace', 'true', options)).stderr, '');
    });

    test('secrets, hooks and settings are out of reach', { skip: needs('git') }, async () => {
      const { working } = await homeOf(user);
      assert.deepEqual(await working('@workspace', FORBIDDEN), []);
      assert.deepEqual(await working('@workspace', FORBIDDEN, { under: withoutNamespaces() }), []);
      assert.deepEqual(await working(undefined, FORBIDDEN), Object.keys(FORBIDDEN));
    });

    test('git works in a worktree, whose hooks and settings stay too', { skip: needs('git') }, async () => {
      const { working } = await homeOf(user, FILES, 'git worktree add -q ../tree -b main2');
      const git = Object.entries(AT_THE_TOP).map(([name, script]) => [
        name,
        script.replaceAll('main', 'main2'),
      ]);
      const forbidden = {
        hook: 'echo > ../project/.git/hooks/pre-commit',
        settings: 'echo >> ../project/.git/config',
        'other files': 'echo >> ../project/src/file',
        commondir: 'echo ../.. > ../project/.git/worktrees/tree/commondir',
        pointer: 'echo >> .git',
      };
      const all = { ...Object.fromEntries(git), ...forbidden };
      assert.deepEqual(await working('@workspace', all, { at: 'tree' }), Object.keys(AT_THE_TOP));
      assert.deepEqual(await working(undefined, forbidden, { at: 'tree' }), Object.keys(forbidden));
    });
  });
}

describe('what git would obey', { ...TOGETHER, skip: needs('git') }, () => {
  test('in submodules, included settings and a hooks path', async () => {
    const setUp = `git init -q ../lib && git -C ../lib commit -q --allow-empty -m a
      git -c protocol.file.allow=always submodule add -q ../lib deep/lib
      git config include.path ../shared.cfg; git config core.hooksPath tools/hooks`;
    const { working } = await homeOf(
      USER,
      { 'project/shared.cfg': '', 'project/tools/hooks/keep': '' },
      setUp,
    );
    const forbidden = {
      hook: 'echo > .git/modules/deep/lib/hooks/post-checkout',
      settings: 'echo >> .git/modules/deep/lib/config',
      pointer: 'echo >> deep/lib/.git',
      included: 'echo >> shared.cfg',
      path: 'echo > tools/hooks/pre-commit',
      'moving the path': 'mv tools old',
      'moving the submodule': 'mv deep older',
    };
    const commit = 'git -C deep/lib commit --allow-empty -m b';
    assert.deepEqual(await working('@workspace', { commit, ...forbidden }), ['commit']);
    assert.deepEqual(await working(undefined, forbidden), Object.keys(forbidden));
  });

  test('cannot be made if it is missing', async () => {
    const planted = ['.git/commondir', '.git/hooks', '.git/config.worktree', '.ppriv'];
    for (const rules of ['@workspace', '@offline']) {
      const { sh, has } = await homeOf(USER, {}, 'rm -r .git/hooks .ppriv');
      await sh(rules, `touch ${planted.join(' ')}`);
      const made = planted.filter((path) => has(`project/${path}`));
      assert.deepEqual(made, rules === '@workspace' ? [] : planted);
    }
  });
});

describe('profiles', TOGETHER, () => {
  test('refuse to write the home folder or /', async () => {
    const { sh, home } = await homeOf(USER);
    for (const at of ['.', '../'.repeat(home.split('/').length)]) {
      const { status, stderr } = await sh('@workspace', 'true', { at });
      assert.equal(status, 3);
      assert.match(stderr, /home folder|\//);
    }
  });

  test('follow XDG folders, and keep denying a secret that is made later', async () => {
    const { sh, home } = await homeOf(USER, { 'elsewhere/gcloud/key': 'made-up' });
    const script =
      'touch src/ready; until test -f ~/.kube/config; do sleep 0.02; done; cat ~/.kube/config ~/elsewhere/gcloud/key';
    const reading = sh('@offline', script, { env: { XDG_CONFIG_HOME: `${home}/elsewhere` } });
    await sh(
      undefined,
      'until test -f src/ready; do sleep 0.02; done; mkdir ~/new; echo later > ~/new/config; mv ~/new ~/.kube',
    );
    assert.equal((await reading).stdout, '');
    assert.equal((await sh(undefined, script)).stdout, 'later\nmade-up');
  });

  test('one more grant takes nothing away, and reopens no secret', { skip: needs('git') }, async () => {
    const { working, sh, home } = await homeOf(USER, { 'cache/keep': '' });
    const allowed = {
      write: 'echo > new',
      read: 'cat ~/.bashrc',
      path: 'env | grep ^PATH=',
      temporary: 'mktemp',
      git: 'git commit --allow-empty -m a',
    };
    const denied = ['key', 'file', 'linked dotfile', '.env', 'hook', 'settings'].map((name) => [
      name,
      FORBIDDEN[name],
    ]);
    const objects = [
      '/*',
      '~/*',
      '~/.ssh/*',
      '~/.ssh/id',
      '~/cache/*',
      './.git/hooks/*',
      './.env',
      '~/.n*',
      `${home}/dotfiles/*`,
    ];
    const grants = [
      ...objects.flatMap((object) =>
        ['file_read', 'file_write', 'zone'].map((name) => `{${name}}:${object}`),
      ),
      ...[
        '{unix_socket}:~/cache/*',
        '{net_access}:443/tcp',
        '{net_access}:api.example:443/tcp',
        '{env}:OTHER',
      ],
    ];
    for (const grant of grants)
      assert.deepEqual(
        await working(`@workspace,${grant}`, { ...allowed, ...Object.fromEntries(denied) }),
        Object.keys(allowed),
        grant,
      );
    assert.match(
      (await sh('@workspace,{file_read}:~/.ssh/id', 'true')).stderr,
      /put except before the grant/,
    );
    assert.equal(fs.readFileSync(`${home}/project/.env`, 'utf8'), 'made-up');
  });
});
