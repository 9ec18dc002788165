// The broker keeps the folders round a denial usable, and the denial itself whole.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { attempts, everywhere } from './project.mjs';

const PRESENT = ['.git/config', '.git/hooks', '.git/hooks/pre-commit'];
const MISSING = ['.git/hooks/post-commit', '.git/commondir', '.ppriv', '.env', '.env.production'];
const USE = `set -e; mkdir -p dist/a; echo new > dist/a/b; sed -i s/text/saved/ file; mv src lib; rm -r old
  echo index > .git/index.lock; mv .git/index.lock .git/index; echo template > .env.example; chmod +x file
  cat dist/a/b file lib/file .git/index .env.example`;
const USED = { status: 0, signal: null, stdout: 'new\nsaved\ntext\nindex\ntemplate\n', stderr: '' };

/** Runs `inside` once `outside` has done its work beside the running sandbox. */
async function afterChange({ start }, rules, outside, inside) {
  const { child, printed, done } = start(rules, `echo ready; read line; exec 2>/dev/null; ${inside}`);
  await printed(/ready/);
  outside();
  child.stdin.end('\n');
  return (await done).stdout.replace('ready\n', '');
}

everywhere((project, machine) => {
  test('the folders round a denial are usable, and the launch prints nothing', async () => {
    assert.deepEqual(await project().sh('@workspace', USE), USED);
  });

  test('no way changes a denied path, or makes a missing one', async () => {
    const { sh, read, has } = project();
    const script = `${attempts()} ways ${[...PRESENT, ...MISSING].join(' ')}; ${attempts()} hidden .git/config .ppriv`;
    const tried = await sh('@workspace', script);
    assert.deepEqual([tried.status, tried.stdout], [0, '']);
    assert.deepEqual([read('.git/config'), MISSING.filter(has)], ['[core]\n', []]);
    const { stdout } = await sh('@workspace', `${attempts()} ways allowed`);
    assert.ok(stdout.split('\n').length > 25, stdout);
  });

  test('a hidden file can be neither opened nor given another name', async () => {
    const { sh, read } = project({ 'project/.env': 'made-up' });
    assert.equal((await sh('@workspace', `${attempts()} ways .env; cat .env`)).stdout, '');
    assert.equal(read('.env'), 'made-up');
  });

  test('a file that may only not be read gains no readable name', async () => {
    const { sh } = project({ 'project/src/key': 'made-up' });
    const script = `mv src/key src/a; ln src/key b; mv src lib; cat src/a b lib/key; cat <> src/key; echo more >> src/key && echo wrote`;
    assert.equal((await sh('@workspace,!{file_read}:./src/key', script)).stdout, 'wrote\n');
  });

  test('racing threads reach no denied path', async () => {
    for (const path of ['.git/config', '.ppriv']) {
      const { sh, read, has } = project();
      const { stdout } = await sh('@workspace', `${attempts()} race ${path}`);
      assert.ok(Number(stdout) > 0, stdout);
      assert.deepEqual([read('.git/config'), has('.ppriv')], ['[core]\n', false]);
    }
  });

  test('a name on the way to a denial is made and removed as a folder, and in no other way', async () => {
    const script = `mkdir -p made/inner; echo planted > made/inner/file; exec 2>/dev/null
      ln -s made way; ln file way; mv file way; echo > way; mv .git other; ls -d way other
      mv made way; ls way/inner/file; mv -T src way; rm -rf way
      mkdir way way/inner && echo > way/inner/beside && ! echo > way/inner/file && rm -r way && echo done`;
    assert.equal((await project().sh('@workspace,!{file_write}:?./way/inner/file', script)).stdout, 'done\n');
  });

  test('a hard link that lay beside a denied file is not written through', async () => {
    const { sh, cwd, read } = project();
    fs.linkSync(`${cwd}/.git/config`, `${cwd}/twin`);
    assert.equal((await sh('@workspace', `${attempts()} ways twin`)).stdout, '');
    assert.equal(read('.git/config'), '[core]\n');
  });

  test('a denial outlasts a file that is replaced from outside, and what is made outside stays', async () => {
    const made = project();
    const { cwd, read } = made;
    const outside = () => {
      // This file has a grant of its own.
      fs.renameSync(`${cwd}/file`, `${cwd}/.git/config`);
      fs.writeFileSync(`${cwd}/.git/commondir`, '.');
    };
    assert.equal(
      await afterChange(made, '@workspace', outside, `${attempts()} ways .git/config .git/commondir`),
      '',
    );
    assert.deepEqual([read('.git/config'), read('.git/commondir')], ['text\n', '.']);
  });

  test('a project below a writable folder is usable, and stays guarded when it is renamed from outside', async () => {
    const made = project();
    const rules = `@workspace,{file_write}:${made.home}/*`;
    const script = `${USE}; mkdir ../beside; ! mv ../project ../other 2>/dev/null; ${attempts()} ways .git/config .ppriv`;
    const elsewhere = `HOME=/nonexistent exec ppriv -e -r '${rules}' sh -c "$0"`;
    const outcome = await machine.run('sh', ['-c', elsewhere, script], made.options);
    assert.deepEqual([outcome.status, outcome.stdout], [0, USED.stdout]);

    const renamed = project();
    renamed.options.env.HOME = '/nonexistent';
    const outside = () => fs.renameSync(renamed.cwd, `${dirname(renamed.cwd)}/other`);
    const inside = `${attempts()} ways .git/config .git/hooks/new`;
    assert.equal(
      await afterChange(renamed, `@workspace,{file_write}:${renamed.home}/*`, outside, inside),
      '',
    );
  });

  test("in a worktree, the repository's folder is usable and guarded", async () => {
    const { sh, home, options } = project({
      'tree/.git': 'gitdir: ../project/.git/worktrees/tree\n',
      'project/.git/worktrees/tree/HEAD': 'ref: refs/heads/tree\n',
      'project/.git/worktrees/tree/commondir': '../..\n',
      'project/.git/worktrees/tree/gitdir': '../../../../tree/.git\n',
    });
    options.cwd = `${home}/tree`;
    const git = '../project/.git';
    const script = `echo > new && echo > ${git}/packed-refs && echo > ${git}/worktrees/tree/index && echo usable
      ${attempts()} ways .git ${git}/config ${git}/worktrees/tree/commondir ../project/new`;
    assert.equal((await sh('@workspace', script)).stdout, 'usable\n');
  });

  test('@no-secrets leaves the home folder writable, and a missing secret cannot be made', async () => {
    const { sh } = project({ '.ssh/id': 'made-up' });
    const script = `cd; mkdir -p .config/tool && echo > .config/tool/a && echo > new && echo usable
      exec 2>/dev/null; echo > .netrc; mkdir .aws .config/gh; echo > .ssh/authorized_keys; ls -d .netrc .aws .config/gh`;
    // Where mounts hide its secrets, it has a supervisor only if something else asks for one.
    const rules = machine.refusesMounts ? '@no-secrets' : '@no-secrets,@strict-write';
    assert.equal((await sh(rules, script)).stdout, 'usable\n');
  });

  if (!machine.refusesMounts)
    test('@no-secrets alone leaves the one supervisor to a ppriv inside', async () => {
      const { sh } = project({ '.ssh/id': 'made-up' });
      assert.equal((await sh('@no-secrets', 'ppriv -e -r @loopback echo inside')).stdout, 'inside\n');
    });

  test('a bare @mask starts a supervisor only where mounts are refused, and a plain denial never', async () => {
    const script = 'echo > new; echo > file; cat /proc/$PPID/comm file; ls new';
    const outcomeOf = async (rules) => {
      const { stdout } = await project().sh(`${rules}!{file_write}:./file`, script);
      return ['priv-supervisor', 'text', 'new'].map((word) => stdout.includes(word));
    };
    assert.deepEqual(await outcomeOf('@mask,'), [machine.refusesMounts, true, true]);
    assert.deepEqual(await outcomeOf(''), [false, true, false]);
  });
});
