// The profiles in set-ups that are ordinary, but not the usual one.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, ROOT } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, USER, withoutNamespaces } from './home.mjs';

for (const user of OWNERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test("the account's secrets are kept whatever HOME says", { skip: ROOT.skip }, async () => {
      const { home } = await homeOf(user, { 'other/keep': '', passwd: '' });
      const { sh } = await homeOf(ROOT);
      const withAccount = (words) =>
        sh(
          undefined,
          `echo 'a:x:${user.uid}:${user.gid}::${home}:/bin/sh' > passwd
          unshare -m sh -c 'mount --bind passwd /etc/passwd; cd ${home}/project
            setpriv --reuid ${user.uid} --regid ${user.gid} --clear-groups env ${words}'`,
        );
      for (const variable of ['-u HOME', 'HOME=', `HOME=${home}/other`]) {
        const read = `cat ${home}/.ssh/id src/file`;
        assert.equal((await withAccount(`${variable} ppriv -e -r @workspace ${read}`)).stdout, 'text\n');
        assert.equal((await withAccount(`${variable} ${read}`)).stdout, 'made-uptext\n');
      }
      const { stderr } = await withAccount(`-C ${home} -u HOME ppriv -e -r @offline true`);
      assert.match(stderr, /is the home folder/);
    });

    test('links among the secrets take in folders, but neither programs nor the project', async () => {
      const setUp = `ln -s ../dotfiles/keys ~/.ssh/keys; ln -s ../project ~/.ssh/work; ln -s /tmp ~/.ssh/sockets
        cp /bin/true ~/dotfiles/python; mkdir -p ~/.config/gcloud/bin; ln -s ~/dotfiles/python /bin/cat ~/.config/gcloud/bin`;
      const { working } = await homeOf(user, { 'dotfiles/keys/id': 'made-up', one: '', two: '' }, setUp);
      const usable = { program: '~/dotfiles/python', project: 'cat src/file', temporary: 'mktemp' };
      const all = { ...usable, key: 'cat ~/dotfiles/keys/id', listed: 'cat ~/one || cat ~/two' };
      const env = { KUBECONFIG: '../one:../two' };
      for (const under of [[], withoutNamespaces()])
        assert.deepEqual(await working('@workspace', all, { env, under }), Object.keys(usable));
      assert.deepEqual(await working(undefined, all), Object.keys(all));
    });

    test('git works with the .env files that it has, and the others stay hidden', {
      skip: needs('git'),
    }, async () => {
      const setUp = `echo '!.env' >> .gitignore; git add -A; git commit -qm second; echo made-up >> .env.changed
        echo made-up > .env.forged; git update-index --add --cacheinfo 100644,$(git rev-parse :src/file),.env.forged`;
      const files = { 'project/.env.test': 'A=1', 'project/.env.changed': 'A=1' };
      const { working, sh } = await homeOf(user, files, setUp);
      const names = ['.env', '.env.test', '.env.changed', '.env.forged', '.env.local'];
      const reads = Object.fromEntries(names.map((name) => [name, `cat ${name}`]));
      for (const under of [[], withoutNamespaces()])
        assert.deepEqual(await working('@workspace', reads, { under }), ['.env', '.env.test']);
      assert.deepEqual(await working(undefined, reads), names);
      const { stdout } = await sh(undefined, 'git reset -q --hard; ppriv --explain -r @workspace');
      assert.match(stdout, /\.env\.test\s+is\s+not\s+denied/);
      const git = { git: 'echo >> src/file && git diff && git stash && git stash pop && git add -A' };
      assert.deepEqual(await working('@workspace', git), ['git']);
    });
  });
}

test('a profile starts for a user without HOME or an account', async () => {
  const { sh } = await homeOf(USER);
  for (const profile of ['@system', '@workspace', '@install-script'])
    assert.equal((await sh(undefined, `env -u HOME ppriv -e -r ${profile} echo ran`)).stdout, 'ran\n');
});

test("the caller's secrets are kept from the user whom it becomes", { skip: ROOT.skip }, async () => {
  const { sh, home } = await homeOf(ROOT, {}, `chown -R ${USER.uid} ~`);
  const under = (rules) =>
    sh(undefined, `ppriv -e -u ${USER.uid}:${USER.gid} -r ${rules} cat ${home}/.ssh/id src/file`);
  assert.equal((await under('@workspace')).stdout, 'text\n');
  assert.equal((await under('basic')).stdout, 'made-uptext\n');
});

test('a folder named .env is hidden unless it is a virtual environment', async () => {
  const { working } = await homeOf(USER, {}, 'rm .env; mkdir .env .env.d; touch .env/pyvenv.cfg .env.d/key');
  const scripts = { environment: 'cat .env/pyvenv.cfg', other: 'cat .env.d/key' };
  assert.deepEqual(await working('@workspace', scripts), ['environment']);
  assert.deepEqual(await working(undefined, scripts), Object.keys(scripts));
});
