// A command can close a folder of its own, so that the next ppriv cannot look in, and the next command can open it again.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/harness.mjs';
import { homeOf, USER } from './home.mjs';

test("a file that steers one of git's programs stays guarded in a closed folder", {
  skip: needs('git'),
}, async () => {
  const setUp = `mkdir tools; touch tools/ssh.conf; git config core.sshCommand 'ssh -F tools/ssh.conf'; chmod 0 tools`;
  const { working } = await homeOf(USER, {}, setUp);
  const scripts = { open: 'chmod 700 tools', write: 'echo >> tools/ssh.conf' };
  assert.ok(!(await working('@workspace', scripts)).includes('write'));
  assert.deepEqual(await working('@offline', scripts), ['open', 'write']);
});

test('a closed worktree stops the launch', { skip: needs('git') }, async () => {
  const { sh } = await homeOf(USER, {}, 'git worktree add -q tree; chmod 0 tree');
  assert.match((await sh('@workspace', 'true')).stderr, /tree\/\.git cannot be read/);
  assert.equal((await sh(undefined, 'chmod 700 tree; ppriv -e -r @workspace true')).status, 0);
});

test('a profile refuses to write above a home folder that is closed', async () => {
  const { sh, home } = await homeOf(USER, {}, 'mkdir -p users/me; chmod 0 users');
  assert.match(
    (await sh('@offline', 'true', { env: { HOME: `${home}/project/users/me` } })).stderr,
    /above the home/,
  );
  assert.equal((await sh('@offline', 'chmod 700 users')).status, 0);
});
