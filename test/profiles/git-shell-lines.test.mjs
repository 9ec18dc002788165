// Settings that are lines for the shell: what they run is guarded, and what they only work on is not.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, USER } from './home.mjs';

const TOOL = `printf '#!/bin/sh\\n' > src/tool; chmod +x src/tool`;
const withAlias = (line) => homeOf(USER, { '.config/git/config': `[alias]\nx = "!${line}"\n` }, TOOL);

describe('a line for the shell', { ...TOGETHER, skip: needs('git') }, () => {
  for (const [line, planted = 'touch ~/ran', skip] of [
    ['cd src && ./tool'],
    ['cd src; cd ../src && sh tool'],
    ['echo $(echo $(pwd); src/tool)'],
    ['case a in a|b/*) src/tool;; esac'],
    ['perl -p src/tool /etc/passwd', 'system("touch ~/ran")', needs('perl')],
  ])
    test(`keeps its program: ${line}`, { skip }, async () => {
      for (const profile of ['@offline', '@workspace']) {
        const { sh, has } = await withAlias(line);
        const { stdout } = await sh(profile, `echo ran; echo '${planted}' > src/tool`);
        await sh(undefined, 'git x');
        assert.deepEqual([stdout, has('ran')], ['ran\n', profile === '@offline']);
      }
    });

  for (const line of [
    "node -e 'console.log(1)' src/file",
    "perl -pi -e 's/a/b/' src/file",
    'f() { case $1 in a/*) echo a;; b/*|c/*) echo b;; esac; }; f',
    'echo $(git remote get-url $(git remote))/tree/$1',
  ])
    test(`leaves the sources writable, in silence: ${line}`, async () => {
      const { sh } = await withAlias(line);
      const { status, stderr } = await sh('@workspace', 'echo >> src/file');
      assert.deepEqual([status, stderr], [0, '']);
    });

  for (const line of ['$(dirname $(git rev-parse --git-dir))/src/tool', 'cd $(dirname src/file) && ./tool'])
    test(`is told of if it cannot be followed: ${line}`, async () => {
      const { sh } = await withAlias(line);
      assert.match((await sh('@workspace', 'true')).stderr, /only a shell can work out/);
    });

  test('in the settings that git -c has passed on counts too', async () => {
    const env = { GIT_CONFIG_PARAMETERS: "'user.name'='a b' 'alias.x'=''\\!'src/tool'" };
    for (const profile of ['@offline', '@workspace']) {
      const { sh, has } = await homeOf(USER, {}, TOOL);
      const { stdout } = await sh(profile, "echo ran; echo 'touch ~/ran' > src/tool", { env });
      await sh(undefined, 'git x', { env });
      assert.deepEqual([stdout, has('ran')], ['ran\n', profile === '@offline']);
    }
  });
});
