// The folder of @tmp is removed only while it is still ppriv's, and what goes wrong with it is named.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    /** Returns the working folder, in whose `tmp` the folder was made. */
    async function after(script) {
      const cwd = scratch(user);
      await run('mkdir', ['tmp'], { user, cwd });
      const { status, stderr } = await ppriv(
        ['-e', '-r', '@tmp', 'sh', '-c', `echo result >$TMPDIR/file; ${script}`],
        {
          user,
          cwd,
          env: { TMPDIR: `${cwd}/tmp` },
        },
      );
      assert.deepEqual([status, stderr], [0, '']);
      return cwd;
    }
    const filesIn = (folder) =>
      fs
        .readdirSync(folder, { recursive: true })
        .map((path) => path.replace(/ppriv-\w+/, 'ppriv'))
        .sort();

    for (const [what, script, left] of [
      ['left in place, it goes', 'true', ['tmp']],
      ['moved away and back, it goes', 'mv $TMPDIR out; mv out $TMPDIR', ['tmp']],
      ['removed by the command, it is not missed', 'rm -r $TMPDIR', ['tmp']],
      ['renamed, it stays whole', 'mv $TMPDIR out', ['out', 'out/file', 'tmp']],
      ['moved with its parent, it stays whole', 'mv tmp out', ['out', 'out/ppriv', 'out/ppriv/file']],
      [
        'a folder in its place stays',
        'mv $TMPDIR out; mkdir $TMPDIR',
        ['out', 'out/file', 'tmp', 'tmp/ppriv'],
      ],
    ])
      test(what, async () => assert.deepEqual(filesIn(await after(script)), left));

    test('renamed, it keeps its mode, even with a link to it in its place', async () => {
      const cwd = await after('mv $TMPDIR out; chmod 755 out; ln -s $PWD/out $TMPDIR');
      assert.deepEqual(
        [fs.readdirSync(`${cwd}/out`), fs.statSync(`${cwd}/out`).mode & 0o777],
        [['file'], 0o755],
      );
    });
  });
}

describe('what is in the way is named', { ...TOGETHER, skip: ROOT.skip }, () => {
  const onTmpfs = (options, script = 'true') =>
    run(
      'unshare',
      [
        '--mount',
        'sh',
        '-c',
        `mount -t tmpfs -o ${options} none $TMPDIR && ppriv -e -r @tmp sh -c "$0"`,
        script,
      ],
      { env: { TMPDIR: scratch() } },
    );

  test('of making the folder', async () => {
    assert.deepEqual(await onTmpfs('rw'), { status: 0, signal: null, stdout: '', stderr: '' });
    for (const [options, words] of [
      ['ro', 'Read-only file system'],
      ['nr_inodes=1', 'No space left on device'],
    ]) {
      const { status, stderr } = await onTmpfs(options);
      assert.equal(status, 3);
      assert.match(stderr, new RegExp(`@tmp in /\\S+: ${words}\nppriv: set TMPDIR to`));
    }
  });

  test('of removing it', async () => {
    const { stderr } = await onTmpfs('rw', 'mkdir -p $TMPDIR/a/b && mount -t tmpfs none $TMPDIR/a/b');
    assert.match(stderr, /^ppriv: cannot remove all of \S+: Device or resource busy\n$/);
  });
});
