// Ways round a denial that go by another name, another folder or another moment.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { node, ROOT } from '../support/harness.mjs';
import { LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { compiled, everywhere, projectOf } from './project.mjs';

const chrooted = compiled('chrooted');

everywhere((project) => {
  test('a pattern does not open the hard links that lie beside a guarded or hidden folder', async () => {
    const { sh, read } = project({ 'project/keys/key': 'secret\n' });
    await sh(undefined, 'ln .git/hooks/pre-commit hook; ln keys/key key; ln src/file plain');
    const script = 'echo more >> hook; cat key; echo more >> plain';
    const rules = '@workspace,!{file_read,file_write}:./keys/*,!{file_write}:./**/*.pem';
    assert.equal((await sh(rules, script)).stdout, '');
    assert.deepEqual([read('hook'), read('plain')], ['kept', 'text\nmore\n']);
    assert.equal((await sh(undefined, script)).stdout, 'secret\n');
  });
});

test('a file that may only be written cannot be moved or linked into a folder that is granted for reading', async () => {
  const { sh, has } = projectOf(LIKE_UBUNTU, USER, {
    'project/old/a.pem': 'secret',
    'project/keys/key': 'secret',
  });
  const byPattern = 'ln old/a.pem src/b.pem; mv old/a.pem src/c.pem; cat src/*.pem; mv old/a.pem old/d.pem';
  assert.equal((await sh('@workspace,!{file_read}:./**/*.pem', byPattern)).stdout, '');
  await sh(
    '@workspace,!{file_read}:./keys/*',
    'mv src keys/src; ln keys/key keys/src/b; mv keys/key keys/src/c; mkdir keys/new; mv keys/key keys/new',
  );
  const moved = ['old/d.pem', 'keys/src', 'keys/new/key'];
  assert.deepEqual([...moved, 'keys/src/b', 'keys/src/c'].filter(has), moved);
});

test("no link takes the place of a file in git's folder as it is removed from outside", async () => {
  const { start, cwd } = projectOf(PLAIN, USER);
  const path = `${cwd}/.git/MERGE_MSG`;
  const tries = `console.log("ready"); let made = 0;
    for (let n = 0; n < 10000; n++) try { fs.symlinkSync("../file", ".git/MERGE_MSG"); made++ } catch {}
    console.log(made); fs.writeFileSync("done", "")`;
  const { printed, done } = start('@workspace', `${node()} -e '${tries}'`);
  await printed(/ready/);
  for (const end = Date.now() + 20_000; !fs.existsSync(`${cwd}/done`) && Date.now() < end; ) {
    fs.rmSync(path, { force: true });
    try {
      fs.linkSync(`${cwd}/file`, path);
    } catch {}
  }
  assert.equal((await done).stdout, 'ready\n0\n');
});

test('openat2 does not lead out of a chroot', { skip: ROOT.skip }, async () => {
  const { has, cwd, options } = projectOf(PLAIN, ROOT);
  fs.symlinkSync(`${cwd}/linked`, `${cwd}/src/link`);
  const rules = '@mask,{file_write}:./*,!{file_write}:./*.pem';
  const command = [chrooted(), 'src', `${cwd}/absolute`, '../climbed', 'link'];
  const { status, stderr } = await PLAIN.ppriv(
    ['-e', '-s', 'A=basic,proc_chroot', '-r', rules, ...command],
    options,
  );
  assert.equal(status, 0, stderr);
  assert.deepEqual(['absolute', 'climbed', 'linked'].filter(has), []);
});

test('a folder that the command has closed to listing is taken to ignore case', async () => {
  const { sh, has } = projectOf(PLAIN, USER);
  await sh('@workspace', 'chmod 300 .; mkdir .PPRIV other; chmod 700 .');
  assert.deepEqual(['.PPRIV', 'other'].map(has), [false, true]);
});
