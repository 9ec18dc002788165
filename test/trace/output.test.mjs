// Where --learn puts the policy.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ORDINARY, ppriv } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { project, sh } from './scene.mjs';

const read = ({ cwd }, name) => fs.readFileSync(`${cwd}/${name}`, 'utf8');

describe('the output of --learn', TOGETHER, () => {
  test("goes to stdout without -o, after the command's own", async () => {
    const { stdout } = await ppriv(['--learn', 'echo', 'first'], project(ORDINARY));
    assert.match(stdout, /^first\n# Learned from one run of echo\./);
  });

  test('replaces a file in one step, and keeps its mode and a link to it', async () => {
    const place = project(ORDINARY, { file: 'none' });
    const { cwd } = place;
    fs.chmodSync(`${cwd}/file`, 0o640);
    fs.symlinkSync('file', `${cwd}/link`);
    const old = fs.openSync(`${cwd}/file`);
    const { stdout } = await ppriv(['--learn', '-o', 'link', ...sh('cat file; ls -A')], place);
    assert.equal(stdout, 'nonefile\nlink\n');
    assert.equal(fs.readFileSync(old, 'utf8'), 'none');
    fs.closeSync(old);
    assert.match(read(place, 'file'), /^# Learned/);
    assert.equal(fs.statSync(`${cwd}/file`).mode & 0o777, 0o640);
    assert.deepEqual(fs.readdirSync(cwd), ['file', 'link']);
  });

  test('leaves the old file if the command cannot start', async () => {
    const place = project(ORDINARY);
    assert.equal((await ppriv(['--learn', '-o', 'file', '../.profile'], place)).status, 126);
    assert.equal(read(place, 'file'), 'text');
  });

  test('leaves the old file, and shows the policy, if the new one cannot be written', async () => {
    const place = project(ORDINARY);
    const { status, stderr } = await ppriv(['--learn', '-o', 'file', 'chmod', '555', '.'], place);
    fs.chmodSync(place.cwd, 0o755);
    assert.equal(status, 3);
    assert.match(stderr, /cannot write the policy to "file": permission denied\. Here it is:\n# Learned/);
    assert.equal(read(place, 'file'), 'text');
  });

  test('says that a failed run may have used less', async () => {
    const place = project(ORDINARY);
    const { status, stderr } = await ppriv(['--learn', '-o', 'file', 'false'], place);
    assert.equal(status, 1);
    for (const text of [stderr, read(place, 'file')])
      assert.match(text, /ended with status 1, and the policy covers only/);
  });

  for (const [file, reason] of [
    ['missing/policy', 'its folder does not exist'],
    ['.', 'it is a folder'],
    ['/policy', 'permission denied'],
  ]) {
    test(`is refused before the run where ${reason}`, async () => {
      const { status, stdout, stderr } = await ppriv(
        ['--learn', '-o', file, 'echo', 'ran'],
        project(ORDINARY),
      );
      assert.deepEqual(
        [status, stdout, stderr],
        [3, '', `ppriv: cannot write the policy to "${file}": ${reason}\n`],
      );
    });
  }
});

test('the help says that --learn restricts nothing', async () => {
  assert.match((await ppriv(['--help'])).stdout, /--learn +run the command UNRESTRICTED[^-]*trust/);
});
