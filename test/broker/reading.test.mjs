// Without mounts, the broker opens what is new round a hidden file, and never that file.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { prints, withoutMounts } from './read-tier.mjs';

const DENIALS = [
  { name: 'a .env', path: '.env' },
  {
    name: 'a deep file that may be written',
    path: 'packages/api/key',
    rules: '@workspace,!{file_read}:./packages/api/key',
  },
  { name: 'a deep folder', path: 'a/keys/b/key', rules: '@workspace,!{file_read,file_write}:./a/keys/*' },
  { name: 'a key in a writable home folder', path: '.ssh/id_rsa', rules: '@no-secrets', isHome: true },
];

withoutMounts((project) => {
  for (const { name, path, ...settings } of DENIALS) {
    const make = () => project({ ...settings, files: { [path]: 'secret\n' } });

    test(`no way leads to ${name}`, async () => {
      const control = await make().outside(`$READER ways ${path}`);
      assert.ok(control.stdout.split('\n').length > 25, control.stdout);
      assert.deepEqual(await make().inside(`$READER ways ${path}`), prints(''));
    });

    test(`the folders round ${name} are usable`, async () => {
      const folder = path
        .split('/')
        .slice(0, path.startsWith('packages') ? 2 : path.startsWith('a/') ? 1 : 0);
      const outcome = await make().inside(`cd ./${folder.join('/')}
        echo one > new; cat new; sed -i s/one/two/ new; cat "$PWD/new"
        mkdir -p dist/lib; mv new dist/lib; ln -s dist/lib link; cat link/new link/../lib/new
        cat /dev/stdin < dist/lib/new; grep -r two dist; ls dist
        exec 3< dist/lib/new; rm -r dist; cat /dev/fd/3`);
      assert.deepEqual(outcome, prints('one\ntwo\ntwo\ntwo\ntwo\ndist/lib/new:two\nlib\ntwo\n'));
    });
  }

  for (const how of ['path', 'link'])
    test(`a thread that swaps the ${how} gains nothing`, async () => {
      assert.match((await project().outside(`$READER race ${how} .env`)).stdout, /^[1-9]\d* /);
      assert.match((await project().inside(`$READER race ${how} .env`)).stdout, /^0 [1-9]/);
    });

  test('a .env that is replaced or made from outside stays hidden', async () => {
    const { start, outside } = project();
    const command = start('pause; $READER ways .env; $READER ways .env.local; cat notes');
    await command.paused();
    await outside('sed -i s/secret/new-secret/ .env; echo secret > .env.local; echo hello > notes');
    command.resume();
    assert.deepEqual(await command.done, prints('paused \nhello\n'));
  });

  test('a pinned .env stays hidden once it is removed from outside', async () => {
    const { start, outside } = project();
    const script = `const { openSync, readFileSync, readSync } = require('node:fs');
      const pinned = openSync('.env', 0o10000000);
      console.log('paused ');
      readSync(0, Buffer.alloc(1));
      try { console.log(readFileSync('/proc/self/fd/' + pinned, 'utf8')) } catch (error) { console.log(error.code) }`;
    const command = start(`node -e "${script}"`);
    await command.paused();
    await outside('rm .env');
    command.resume();
    assert.deepEqual(await command.done, prints('paused \nEACCES\n'));
  });

  test('a folder that is made again is readable', async () => {
    const outcome = await project().inside(
      'cat old/file; rm -r old; mkdir old; echo new > old/file; cat old/file',
    );
    assert.deepEqual(outcome, prints('old\nnew\n'));
  });

  test('a link in an old folder leads to a new file, and a walk follows a moved folder', async () => {
    const outcome = await project({ files: { '.env': 'secret\n', 'old/sub/deep/file': 'deep\n' } }).inside(`
      echo new > new; ln -s ../new old/link; cat old/link "$PWD/old/link" old/../new
      grep -r deep old/sub; mv old/sub sub; grep -r deep sub`);
    assert.deepEqual(outcome, prints('new\nnew\nnew\nold/sub/deep/file:deep\nsub/deep/file:deep\n'));
  });

  test('a new named pipe can be read', async () => {
    assert.deepEqual(
      await project().inside(`mkfifo pipe go
      (sleep 0.1; echo late > pipe) & cat pipe; wait
      echo early > pipe & sleep 0.1; cat pipe; wait
      (exec 3> pipe; read -r _ < go; echo silent >&3) & (exec < pipe; echo > go; cat); wait
      timeout 0.1 cat pipe || echo none`),
      prints('late\nearly\nsilent\nnone\n'),
    );
  });
});
