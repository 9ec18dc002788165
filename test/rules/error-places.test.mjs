// An error that a line of a policy causes names that line.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ORDINARY, ppriv, runModule } from '../support/harness.mjs';
import { tree } from './scene.mjs';

const folders = (count) => 'a/'.repeat(count);
const TOO_DEEP = /^ppriv: p\.priv:2:1: .{1,100}: the path goes more than 2,048 folders deep.*\n$/;

function placeWith(line, { files = [], env } = {}) {
  const cwd = tree(ORDINARY, files);
  fs.writeFileSync(`${cwd}/p.priv`, `basic\n${line}\n`);
  return { user: ORDINARY, cwd, env };
}

const launch = (line, more) => ppriv(['-e', '--policy', 'p.priv', 'true'], placeWith(line, more));

describe('a path that is deeper than Linux allows', { concurrency: 2 }, () => {
  const ways = {
    'a denial': (count) => launch(`!{file_read}:?./${folders(count)}`),
    'a grant': (count) => launch(`{file_write}:?./${folders(count)}*`),
    'a socket': (count) => launch(`!{unix_socket}:?./${folders(count)}s`),
    HOME: (count) => launch('!{file_write}:?~/key', { env: { HOME: `/${folders(count)}` } }),
    'symbolic links': (count) =>
      launch('!{file_write}:?./first', {
        files: [`first -> second/${folders(count / 2)}`, `second -> ${folders(count / 2)}`],
      }),
  };
  for (const [name, way] of Object.entries(ways)) {
    test(`through ${name}`, async () => {
      const { status, stderr } = await way(3000);
      assert.match(stderr, TOO_DEEP);
      assert.equal(status, 3);
      assert.equal((await way(20)).status, 0);
    });
  }

  test('starts just above the deepest that works', async () => {
    assert.equal((await launch(`!{file_write}:?/${folders(2048)}`)).status, 0);
    assert.match((await launch(`!{file_write}:?/${folders(2049)}`)).stderr, TOO_DEEP);
  });

  test('is EINVAL in a call', async () => {
    const { stdout } = await runModule(`import { restrict } from 'ppriv';
      try { restrict('basic', { deny: { file_read: ['a/'.repeat(20000)] } }); } catch ({ code }) { console.log(code); }`);
    assert.equal(stdout, 'EINVAL\n');
  });
});

describe('a privilege that is not held', { concurrency: 2 }, () => {
  const NOT_HELD = /p\.priv:2:1: net_privaddr is not held/;

  test('in a grant', async () => {
    assert.match((await launch('{net_privaddr}:80/tcp')).stderr, NOT_HELD);
    assert.equal((await launch('{net_access}:80/tcp')).status, 0);
  });

  test('in a file that -r or a call includes', async () => {
    const place = placeWith('net_privaddr');
    assert.match((await ppriv(['-e', '-r', '@./p.priv', 'true'], place)).stderr, NOT_HELD);
    const call = "import { restrict } from 'ppriv'; restrict('@./p.priv')";
    assert.match((await runModule(call, place)).stderr, NOT_HELD);
  });
});
