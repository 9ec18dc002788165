// test/stored/compiled-1 has files that commit 7bb6547 compiled, installed under /opt/tools. They may never be edited.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import {
  CHECKOUT,
  environment,
  install,
  installed,
  once,
  ppriv,
  ROOT,
  run,
  scratch,
  USERS,
} from '../support/harness.mjs';

const OPTIONS = {
  build: ['-r', '{file_write}:./out/*', '-s', 'A-net_access'],
  workspace: ['-r', '@workspace'],
};
const skip = process.arch === 'x64' ? false : 'the stored files are programs for x64';

function unpack(name) {
  const file = `${scratch()}/${name}`;
  fs.writeFileSync(file, gunzipSync(fs.readFileSync(`${CHECKOUT}test/stored/compiled-1/${name}-x64.gz`)));
  fs.chmodSync(file, 0o755);
  return file;
}

/** Outside any project, as npm installs it with -g. */
const globalBin = once(() => {
  const prefix = scratch();
  fs.mkdirSync(`${prefix}/bin`);
  fs.symlinkSync(install(`${prefix}/lib`).bin, `${prefix}/bin/ppriv`);
  return `${prefix}/bin`;
});

/** What a command that is started by these words can do: write in the project, write at home, and read a key. */
async function reachUnder(user, words) {
  const PATH = `${globalBin()}:${environment(user).PATH}`;
  const place = { user, cwd: scratch(user), env: { HOME: scratch(user), PATH } };
  await run('sh', ['-c', 'mkdir out ~/.ssh; echo made-up >~/.ssh/id'], place);
  const script = 'echo >out/new && echo wrote; echo >~/new && echo escaped; cat ~/.ssh/id; exit 7';
  const [program, ...args] = [...words, 'sh', '-c', script];
  const { status, stdout, stderr } = await run(program, args, place);
  assert.equal(status, 7, stderr);
  return stdout.trim().split('\n');
}

for (const user of USERS)
  describe(`a file that a release compiled, as ${user.name}`, {
    skip: user.skip || skip,
    concurrency: 2,
  }, () => {
    test('holds its command to its policy, with the ppriv on the PATH', async () => {
      assert.deepEqual(await reachUnder(user, []), ['wrote', 'escaped', 'made-up']);
      assert.deepEqual(await reachUnder(user, [unpack('build')]), ['wrote', 'made-up']);
      assert.deepEqual(await reachUnder(user, [unpack('workspace')]), ['wrote']);
    });
  });

test('and with a ppriv that has replaced its own', { skip: ROOT.skip || skip }, async () => {
  // Node itself may lie in /opt, so what is there is bound into the new one.
  const upgrade = `new=${scratch()}; mount -t tmpfs -o mode=755 none $new
    for old in /opt/*/; do [ ! -d $old ] || [ $old = /opt/tools/ ] || { mkdir $new/\${old#/opt/}; mount --rbind $old $new/\${old#/opt/}; }; done
    mount --rbind $new /opt; mkdir -p /opt/tools/bin /opt/tools/lib/node_modules
    cp -a ${installed().root} /opt/tools/lib/node_modules; ln -s ../lib/node_modules/ppriv/bin/ppriv /opt/tools/bin
    echo '!{file_read}:~/.ssh/*' >/opt/tools/lib/node_modules/ppriv/profiles/workspace.priv; exec "$@"`;
  // Only that copy has a @workspace that leaves writing free.
  assert.deepEqual(
    await reachUnder(ROOT, ['unshare', '--mount', 'sh', '-ec', upgrade, 'sh', unpack('workspace')]),
    ['wrote', 'escaped'],
  );
});

test('--explain opens each of them whole', async () => {
  for (const [name, options] of Object.entries(OPTIONS)) {
    const { stdout, stderr } = await ppriv(['--explain', '--json', unpack(name)]);
    const { options: read, fresh, folder } = JSON.parse(stdout || assert.fail(stderr));
    assert.deepEqual({ read, fresh, folder }, { read: options, fresh: false, folder: '/home/user/app' });
  }
});
