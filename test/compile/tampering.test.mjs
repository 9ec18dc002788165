// A stale file runs ppriv unconfined, so it must notice each way in which its command could have changed ppriv.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { install, once, ROOT, run, scratch, USERS } from '../support/harness.mjs';

const mappedWrite = once(() => {
  const path = `${scratch()}/mapped-write`;
  execFileSync(process.env.CC || 'cc', [
    fileURLToPath(new URL('mapped-write.c', import.meta.url)),
    '-o',
    path,
  ]);
  fs.chmodSync(path, 0o755);
  return path;
});

/**
 * Compiles with a copy of ppriv on a tmpfs, makes the plan stale, and runs `edit` under it between two other starts.
 * The policy writes `work`; the copy lies in `home`, at $P.
 */
async function assertNoticed(user, { home, mounts = ':', edit }) {
  const cwd = scratch();
  const { root } = install(cwd);
  // Each length of the last block is padded in its own way.
  for (const size of [0, 55, 56, 63, 64, 16384]) fs.writeFileSync(`${root}/dist/${size}`, 'x'.repeat(size));
  const steps = `$P/bin/ppriv --compile -o run -r "{file_write}:$PWD/work/*,{file_write}:?$PWD/work/later/*"
    ./run mkdir work/later; ./run echo trusted; ./run sh -ec "$0"; ./run echo edited || echo $?`;
  const script = `mkdir disk; mount -t tmpfs -o mode=755 none disk; cd disk; mkdir -p work ${home}
    export P=$PWD/${home}/ppriv; cp -a ${root} $P; chown -R ${user.uid} .; ${mounts}
    exec setpriv --reuid=${user.uid} --regid=${user.gid} --clear-groups sh -ec "$@"`;
  const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-ec', script, 'sh', steps, edit], {
    cwd,
  });
  assert.equal(stdout, 'trusted\n3\n', stderr);
  assert.match(stderr, /ppriv has changed where a confined command could have changed it/);
}

for (const user of USERS)
  describe(`a compiled file of ${user.name} refuses a ppriv`, { skip: ROOT.skip, concurrency: 2 }, () => {
    for (const [file, text, other] of [
      ['bin/ppriv', '# ', '##'],
      ['profiles/no-secrets.priv', '.ssh', '.sss'],
      ['dist/16384', 'x', 'y'],
    ])
      test(`whose ${file} was written through a mapping`, () =>
        assertNoticed(user, { home: 'work', edit: `${mappedWrite()} $P/${file} '${text}' '${other}'` }));

    test('that was changed under the name that a bind mount gives it', () =>
      assertNoticed(user, {
        home: 'tools',
        mounts: 'mkdir work/twin; mount --bind tools work/twin',
        edit: 'echo >>work/twin/ppriv/bin/ppriv',
      }));
  });
