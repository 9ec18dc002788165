// Under @strict-write, a grant follows its folder to its new name, as Landlock's rules do.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import { installed, start, USERS } from '../support/harness.mjs';

for (const user of USERS) {
  test(`a renamed folder keeps its grant, and one in its old place has none, as ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const cwd = folderWith(user, { 'out/a': '', 'other/a': '' });
    const script = 'echo ready; read line; for file in moved/a out/a; do chmod 600 $file; echo $?; done';
    const outcome = async (words) => {
      const { child, printed, done } = start(installed().bin, ['-e', ...words, 'sh', '-c', script], {
        user,
        cwd,
      });
      await printed(/ready/);
      fs.renameSync(`${cwd}/out`, `${cwd}/moved`);
      fs.renameSync(`${cwd}/other`, `${cwd}/out`);
      child.stdin.end('\n');
      const { stdout } = await done;
      fs.renameSync(`${cwd}/moved`, `${cwd}/other`);
      return stdout;
    };
    assert.equal(await outcome(['-r', '@strict-write,{file_write}:./out/*']), 'ready\n0\n1\n');
    assert.equal(await outcome(['-r', '{file_write}:./out/*']), 'ready\n0\n0\n');
  });
}
