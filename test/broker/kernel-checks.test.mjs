// Checks that the kernel makes in a call of the command's own, and that the supervisor must not lose.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { ROOT } from '../support/harness.mjs';
import { LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { compiled, everywhere, projectOf } from './project.mjs';

const opens = compiled('opens');

everywhere((project) => {
  test('no file is emptied without a free descriptor, O_NOFOLLOW holds, and O_PATH changes nothing', async () => {
    const script = `echo text > new; ${opens()} full new; mkdir folder; ln -s folder link; ln -s none dangling
      for path in link link/ dangling; do ${opens()} unnamed $path; done; ${opens()} pinned new`;
    const [bare, brokered] = await Promise.all(
      [undefined, '@workspace'].map((rules) => project().sh(rules, script)),
    );
    assert.match(
      bare.stdout,
      /^EMFILE 5 ok 0\n\w+ ENOTDIR \n.*\nENOENT ENOTDIR \nEBADF EBADF EBADF ok ok ok \n$/,
    );
    assert.deepEqual(brokered, bare);
  });

  test('a granted folder that is moved from outside to a denied name is denied there', async () => {
    const { start, cwd, read } = project({ 'project/other/a': 'text\n', 'project/third/a': 'text\n' });
    const script = `echo ready; read line; for folder in .ppriv .git/hooks/moved allowed; do
      (echo more >> $folder/a && echo written; : > $folder/new && echo made) 2>&-
      chmod 600 $folder/a 2>&- && echo changed; echo $folder; done`;
    const { child, printed, done } = start('@workspace', script);
    await printed(/ready/);
    for (const [from, to] of Object.entries({ old: '.ppriv', other: '.git/hooks/moved', third: 'allowed' }))
      fs.renameSync(`${cwd}/${from}`, `${cwd}/${to}`);
    child.stdin.end('\n');
    assert.equal((await done).stdout, 'ready\n.ppriv\n.git/hooks/moved\nwritten\nmade\nchanged\nallowed\n');
    assert.equal(read('.ppriv/a'), 'text\n');
  });
});

test('a granted folder that is moved can be read by its new name alone, and its programs stay', async () => {
  const files = { 'project/.env': '', 'project/lib/inner/a': 'inner\n', 'project/lib/kept': '' };
  const { start, cwd } = projectOf(LIKE_UBUNTU, USER, files);
  // The floor grants writing on lib/inner, but reading only on lib.
  const script = `cp /bin/true src; mv src moved; moved/true; stat -c %h moved/true; mv lib/inner .; cat inner/a old/a
    echo ready; read line; cat .env.d/a`;
  const { child, printed, done } = start('@workspace,!{file_write}:./lib/kept', script);
  await printed(/ready/);
  fs.renameSync(`${cwd}/old`, `${cwd}/.env.d`);
  child.stdin.end('\n');
  const { stdout, stderr } = await done;
  assert.deepEqual([stdout, stderr], ['1\ninner\ntext\nready\n', 'cat: .env.d/a: Permission denied\n']);
});

test('a folder that may be read but not searched can be listed', async () => {
  const { sh } = projectOf(LIKE_UBUNTU, USER, { 'project/hidden/a': '' });
  const script = 'mkdir new; : > new/a; chmod 600 new; echo new/*; chmod 700 new; echo hidden/*';
  assert.equal((await sh('@workspace,!{file_read}:./hidden/*', script)).stdout, 'new/a\nhidden/*\n');
});

test("no file is made through another user's link in a sticky folder", { skip: ROOT.skip }, async () => {
  const { sh, cwd, has } = projectOf(PLAIN, USER);
  fs.chmodSync(cwd, 0o1777);
  fs.symlinkSync('by-foreign', `${cwd}/foreign`);
  fs.lchownSync(`${cwd}/foreign`, 4343, 4343);
  await sh('@workspace', 'ln -s by-own own; echo > own; echo > foreign');
  assert.deepEqual([has('by-own'), has('by-foreign')], [true, false]);
});

test('a later match of a pattern cannot be made in a folder that was there at the start', async () => {
  const script = 'for file in src/new.pem src/new.txt; do (: > $file) 2>&- && echo $file; done';
  const made = async (rules) => (await projectOf(PLAIN, USER).sh(rules, script)).stdout;
  assert.deepEqual(await Promise.all([made('@offline,!{file_write}:./**/*.pem'), made('@offline')]), [
    'src/new.txt\n',
    'src/new.pem\nsrc/new.txt\n',
  ]);
});
