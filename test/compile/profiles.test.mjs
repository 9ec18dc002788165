// Compiled profiles, with their masks and their supervisor.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { plant } from '../rules/scene.mjs';
import { installed, needs, node, ORDINARY, ROOT, run, scratch, USERS } from '../support/harness.mjs';

/**
 * A profile's plan rests on each folder above the home, and other tests keep making files in those.
 * So the script runs where an empty /mnt holds the home, the compiled file and the mark that Node leaves.
 */
async function inQuietHome(user, script) {
  const files = plant(scratch(), ['home/.ssh/id', 'home/app/.env', 'home/app/README', 'bin/']);
  const spy = `#!/bin/sh\necho planned >>/mnt/bin/log\nexec ${node()} "$@"\n`;
  fs.writeFileSync(`${files}/bin/node`, spy, { mode: 0o755 });
  const prelude = `cd ~/app; git init -q; echo .env >.gitignore
    ${installed().bin} --compile -o /mnt/bin/ws -r @workspace
    ws() { : >/mnt/bin/log; /mnt/bin/ws "$@" 2>&1 | sed 's/.*: //'; cat /mnt/bin/log; }`;
  const setUp = `mount -t tmpfs -o mode=755 none /mnt; cp -r ${files}/. /mnt; chown -R ${user.uid}:${user.gid} /mnt/*
    export HOME=/mnt/home PATH=/mnt/bin:$PATH
    exec setpriv --reuid ${user.uid} --regid ${user.gid} --clear-groups sh -ec "$1"`;
  const { stdout, stderr } = await run('unshare', [
    '--mount',
    'sh',
    '-ec',
    setUp,
    'sh',
    `${prelude}\n${script}`,
  ]);
  assert.equal(stderr, '');
  return stdout;
}

describe('compiled @workspace', { skip: needs(ROOT, 'git') }, () => {
  for (const user of USERS) {
    test(`holds its denials without Node, and stays fresh through work in the project, as ${user.name}`, async () => {
      const script = `ws sh -c 'echo a >new && mkdir src && git add new && git -c user.name=a -c user.email=a@b commit -qm a'
        ws sed -i s/a/b/ new; ws cat new
        ws sh -c 'cat .env ~/.ssh/id 2>/dev/null | wc -c'
        ws touch .git/hooks/pre-commit | grep -v refused; cat .env`;
      assert.equal(await inQuietHome(user, script), 'b\n0\nPermission denied\nhome/app/.env');
    });

    test(`is fresh from the start where the profile makes a folder, as ${user.name}`, async () => {
      const script = `${installed().bin} --compile -o /mnt/bin/ws -r @project; ws echo ran`;
      assert.equal(await inQuietHome(user, script), 'ran\n');
    });

    test(`denies a secret that is made later, as ${user.name}`, async () => {
      const script = `echo secret >.env.local; ws sh -c 'cat .env.local 2>&1 | grep -c secret'; cat .env.local`;
      assert.equal(await inQuietHome(user, script), '0\nplanned\nsecret\n');
    });
  }

  test('plans afresh where its mounts can no longer be made', async () => {
    // The limit is that of the test's own user namespace.
    const script = `unshare --user --map-current-user --keep-caps sh -c '
      echo 0 >/proc/sys/user/max_user_namespaces; : >/mnt/bin/log
      setpriv --ambient-caps=-all --inh-caps=-all /mnt/bin/ws cat .env 2>&1; cat /mnt/bin/log'`;
    assert.match(await inQuietHome(ORDINARY, script), /^cat: .env: Permission denied\nplanned\n$/);
  });
});
