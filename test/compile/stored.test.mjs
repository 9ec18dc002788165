// A compiled file is stored data: it may be damaged, and ppriv may be upgraded, moved or removed.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describe, test } from 'node:test';
import { install, node, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { compile, shell } from './support.mjs';

const SYSTEM = '/usr/bin:/bin';
const WRITE = ['sh', '-c', 'echo started; echo >new'];

function assertConfined({ stdout, stderr, planned }, expected) {
  assert.deepEqual({ stdout, planned }, { stdout: 'started\n', planned: expected }, stderr);
  assert.match(stderr, /Permission denied/);
}

function assertRefused({ status, stdout, stderr }, message) {
  assert.deepEqual({ status, stdout }, { status: 3, stdout: '' }, stderr);
  assert.match(stderr, message);
}

/** As npm installs it with -g. */
function installIn(prefix) {
  const { root } = install(`${prefix}/lib`);
  fs.mkdirSync(`${prefix}/bin`, { recursive: true });
  fs.rmSync(`${prefix}/bin/ppriv`, { force: true });
  fs.symlinkSync('../lib/node_modules/ppriv/bin/ppriv', `${prefix}/bin/ppriv`);
  return { root, bin: `${prefix}/bin/ppriv` };
}

for (const user of USERS) {
  describe(`a stored file, as ${user.name}`, { skip: user.skip }, () => {
    const place = () => ({ user, cwd: scratch(user), env: { PATH: SYSTEM } });

    test('runs nothing when it is cut short, or one byte is altered', async () => {
      const { file, launch } = await compile(['-s', 'A-file_write'], place());
      assertConfined(await launch(WRITE), false);
      const whole = fs.readFileSync(file);
      // The trailer's first word is where the launcher ends.
      const own = whole.readUInt32LE(whole.length - 48);
      const spread = Array.from(
        { length: 12 },
        (_, index) => own + Math.floor(((whole.length - own) * index) / 12),
      );
      const altered = (at) => Buffer.from(whole).fill(whole[at] ^ 1, at, at + 1);
      const damaged = [
        ...[...spread, whole.length - 8, whole.length - 1].map((size) => whole.subarray(0, size)),
        ...[...spread, own - 9, whole.length - 44, whole.length - 12, whole.length - 1].map(altered),
        Buffer.concat([whole, Buffer.from('more')]),
      ];
      for (const bytes of damaged.filter(
        ({ length }) => length !== whole.length + 4 || whole.length % 4096,
      )) {
        fs.writeFileSync(file, bytes);
        assertRefused(await launch(WRITE), /damaged: compile it again/);
      }
      fs.writeFileSync(file, altered(own));
      assertRefused(await ppriv(['--explain', file]), /damaged: compile it again/);
    });

    test('obeys an upgraded ppriv, and never rewrites itself', async () => {
      const prefix = scratch();
      const { root, bin } = installIn(prefix);
      const { file, launch, explain } = await compile(['-r', '@system'], place(), { bin });
      const [before, read] = [fs.readFileSync(file), ['cat', '/etc/passwd']];
      assert.deepEqual(await launch(read).then(({ status, planned }) => [status, planned]), [0, false]);
      fs.rmSync(root, { recursive: true });
      installIn(prefix);
      assert.deepEqual(await launch(read).then(({ status, planned }) => [status, planned]), [0, true]);
      assert.equal((await explain()).fresh, false);
      fs.appendFileSync(`${root}/profiles/system.priv`, '!{file_read}:/etc/passwd\n');
      assert.match((await launch(read)).stderr, /Permission denied/);
      assert.deepEqual(fs.readFileSync(file), before);
    });

    test('follows an upgrade that turns a link and keeps the old copy, but needs no such link', async () => {
      const prefix = scratch();
      const [, next] = ['old', 'new'].map((name) => installIn(`${prefix}/${name}`));
      fs.appendFileSync(`${next.root}/profiles/system.priv`, '!{file_read}:/etc/passwd\n');
      fs.symlinkSync('old', `${prefix}/current`);
      const { launch, explain } = await compile(['-r', '@system'], place(), {
        bin: `${prefix}/current/bin/ppriv`,
      });
      const read = () => launch(['cat', '/etc/passwd']).then(({ status, planned }) => [status, planned]);
      assert.deepEqual([await read(), (await explain()).fresh], [[0, false], true]);
      fs.rmSync(`${prefix}/current`);
      assert.deepEqual(await read(), [0, false]);
      fs.symlinkSync('new', `${prefix}/current`);
      assert.deepEqual([await read(), (await explain()).fresh], [[1, true], false]);
    });

    test('finds ppriv in a user namespace where its owner has no number, also after an upgrade', async () => {
      const prefix = scratch();
      const { root, bin } = installIn(prefix);
      const { launch, place: watched } = await compile(['-s', 'A-file_write'], place(), { bin });
      const under = ['unshare', '--map-root-user'];
      assertConfined(await launch(WRITE, {}, under), true);
      fs.rmSync(root, { recursive: true });
      installIn(prefix);
      assertConfined(
        await launch(WRITE, { env: { PATH: `${watched.env.PATH}:${prefix}/bin` } }, under),
        true,
      );
    });

    test("finds a moved ppriv on the PATH, but not the project's", async () => {
      const [prefix, here] = [`${scratch()}/old`, place()];
      const { launch, place: watched } = await compile(['-s', 'A-file_write'], here, installIn(prefix));
      const withPath = (folder) => ({ env: { PATH: `${folder}:${watched.env.PATH}` } });
      fs.renameSync(prefix, `${prefix}-moved`);
      assertConfined(await launch(WRITE, withPath(`${prefix}-moved/bin`)), true);
      installIn(here.cwd);
      // A ppriv in the system's folders is found too, and rightly so.
      if (['/usr/local/bin', '/usr/bin', '/bin'].some((folder) => fs.existsSync(`${folder}/ppriv`))) return;
      assertRefused(
        await launch(WRITE, withPath(`${here.cwd}/bin`)),
        /stale because of .*needs ppriv on the PATH/s,
      );
    });

    test('does not trust a ppriv that the command could change, once it has changed', async () => {
      const here = place();
      const { root, bin } = install(here.cwd);
      if (!ROOT.skip) await shell(`chown -R ${user.uid} .`, { cwd: here.cwd });
      const { launch } = await compile(['-r', '{file_write}:./*,{file_write}:?./later/*'], here, { bin });
      assert.equal((await launch(['mkdir', 'later'])).planned, false);
      const edit = await launch([
        'sed',
        '-i',
        '1a echo unconfined',
        `${root}/dist/../bin/without-launcher.sh`,
      ]);
      assert.deepEqual([edit.status, edit.planned], [0, true]);
      assertRefused(
        await launch(['true']),
        /ppriv has changed where a confined command could have changed it/,
      );
    });
  });
}

describe('a stored file, and what only root can set up', { skip: ROOT.skip }, () => {
  test('without Node it runs while it is fresh, and then refuses and says why', async () => {
    const cwd = scratch();
    fs.writeFileSync(`${cwd}/policy`, 'basic,!file_write');
    const { file } = await compile(['--policy', 'policy'], { cwd });
    const hide = `for node in /usr/local/bin/node /usr/bin/node /bin/node ${dirname(node())}/node; do
      [ ! -f $node ] || mount --bind /dev/null $node; done; exec "$@"`;
    const launch = () =>
      run('unshare', ['--mount', 'sh', '-c', hide, 'sh', file, ...WRITE], { cwd, env: { PATH: SYSTEM } });
    assertConfined({ ...(await launch()), planned: false }, false);
    fs.appendFileSync(`${cwd}/policy`, ',!proc_fork');
    assertRefused(await launch(), /stale because of .*policy.*needs Node\.js/s);
  });

  test("it does not start ppriv by another user's link", async () => {
    const [prefix, cwd] = [scratch(), scratch()];
    const { bin } = installIn(prefix);
    const { launch } = await compile(['-s', 'A-file_write'], { cwd }, { bin });
    // Without a Node on the PATH, ppriv takes the one beside its link.
    fs.writeFileSync(`${prefix}/bin/node`, `#!/bin/sh\necho beside >&2\nexec ${node()} "$@"\n`, {
      mode: 0o755,
    });
    const stale = async () =>
      (await launch(['/bin/true'], { env: { PATH: '/none' } }, ['/usr/bin/setpriv', '--nnp'])).stderr;
    assert.match(await stale(), /beside/);
    fs.lchownSync(bin, 4242, 4242);
    assert.doesNotMatch(await stale(), /beside/);
  });

  test('it refuses to be set-uid', async () => {
    const { file, launch } = await compile(['-s', 'A-net_access'], { cwd: scratch() });
    fs.chownSync(file, 4242, 4242);
    fs.chmodSync(file, 0o4755);
    assertRefused(await launch(['id']), /must not be set-uid/);
  });
});
