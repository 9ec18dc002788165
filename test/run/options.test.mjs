// The plain options of `ppriv run`, and what @project guards.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, test } from 'node:test';
import { needs, ORDINARY, USERS } from '../support/harness.mjs';
import { LIKE_DOCKER, MACHINES, PLAIN } from '../support/machines.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { project } from './project.mjs';

const FILES = {
  '.env': 'a\n',
  '.env.example': 'b\n',
  'api/.env.local': 'c\n',
  'api/.vscode/tasks.json': '{}',
  'certs/a.pem': 'd\n',
  'lib/': '',
  'a,{b}@c/file': 'e\n',
  '../.ssh/known_hosts': 'f\n',
  '../out/': '',
};

for (const machine of MACHINES)
  for (const user of USERS)
    describe(`${machine.name}, ${user.name}`, { skip: user.skip, ...TOGETHER }, () => {
      test('@project hides and guards, and leaves the rest usable', async () => {
        const { working } = project(machine, user, FILES);
        const allowed = [
          'cat .env.example',
          'echo {} > package.json',
          'mkdir -p dist/a',
          'touch api/new "$PPRIV_CACHE/new"',
        ];
        const refused = [
          'cat .env',
          'cat api/.env.local',
          'cat ~/.ssh/id',
          'mkdir .claude',
          'echo {} > .mcp.json',
          'ln -s dist .cursor',
          'mkdir made && mv made .codex',
          'touch a.code-workspace',
          'echo > api/.vscode/tasks.json',
          'touch ~/out/new',
          'mv api moved && cat moved/.env.local',
        ];
        assert.deepEqual(await working(['run'], [...allowed, ...refused]), allowed);
        assert.deepEqual(await project(machine, user, FILES).workingOutside(refused), refused);
      });

      test('each option opens or hides its own path, and no more', async () => {
        const { working, home } = project(machine, user, FILES);
        const words = `run --read .env --read ${home}/.ssh/known_hosts --read ${home} --write .claude --write ${home}/out --hide **/*.pem --hide a,{b}@c`;
        const allowed = [
          'cat .env',
          'cat ~/.ssh/known_hosts',
          'mkdir .claude && touch .claude/a',
          'touch ~/out/new certs/b.txt new',
        ];
        const refused = [
          'echo > .env',
          'cat api/.env.local',
          'cat ~/.ssh/id',
          'touch ~/new',
          'mkdir .codex',
          'cat certs/a.pem',
          'touch b.pem',
          'touch lib/c.pem',
          'cat "a,{b}@c/file"',
        ];
        assert.deepEqual(await working(words.split(' '), [...allowed, ...refused]), allowed);
      });
    });

describe('ppriv run', TOGETHER, () => {
  test('hides the .env files above a subfolder, and guards a nested repository', {
    skip: needs('git'),
  }, async () => {
    const { cwd, outside, working, workingOutside } = project(LIKE_DOCKER, ORDINARY, {
      '.env': 'a',
      'web/.env': 'b',
      'api/lib/': '',
    });
    await outside('git init -q; git init -q api/lib');
    const refused = ['cat ../.env', 'cat ../web/.env', 'touch lib/.git/hooks/pre-commit'];
    assert.deepEqual(await working(['run'], ['touch lib/a', ...refused], { cwd: `${cwd}/api` }), [
      'touch lib/a',
    ]);
    assert.equal(
      (await workingOutside(refused.map((command) => `cd api; ${command}`))).length,
      refused.length,
    );
  });

  test('passes, sets and hides variables', async () => {
    const env = { API_KEY: 'a', APP_A: 'b', OTHER_KEY: 'c', VITE_URL: 'd', GOCACHE: '/elsewhere' };
    const { ppriv, home } = project(PLAIN, ORDINARY, {}, env);
    const words = ['run', '--env', 'API_KEY', '--env=APP_*', '--env', 'SET=$HOME, {x}=\\', 'sh', '-c'];
    const { stdout } = await ppriv([
      ...words,
      'printf "%s|" "$API_KEY$APP_A$OTHER_KEY$VITE_URL" "$SET" "$PPRIV" "$GOCACHE"',
    ]);
    assert.match(stdout, new RegExp(`^abd\\|\\$HOME, \\{x}=\\\\\\|project\\|${home}/.cache/ppriv/`));
  });

  test('keeps a cache for each project, and a state folder for those who name it', async () => {
    const { working, home } = project(PLAIN, ORDINARY, { '../other/': '' });
    const save = ['echo a > "$PPRIV_CACHE/a"', 'echo b > "$TOOL/b"'];
    assert.deepEqual(await working(['run', '@state:TOOL'], save), save);
    const [cache, state] = ['cat ~/.cache/ppriv/*app/PPRIV_CACHE/a', 'cat ~/.local/state/ppriv/TOOL/b'];
    assert.deepEqual(await working(['run'], [cache, state]), [cache]);
    assert.deepEqual(await working(['run', '@state:TOOL'], [cache, state], { cwd: `${home}/other` }), [
      state,
    ]);
    assert.deepEqual(await working(['-e', '-r', '@offline'], [cache, state]), []);
  });

  test('a link in a cache does not hide its target from later runs', async () => {
    const { working } = project(PLAIN, ORDINARY, { 'src/a': 'a' });
    const link = ['ln -s "$PWD/src" "$PWD/src/a" "$PPRIV_CACHE"'];
    assert.deepEqual(await working(['run'], link), link);
    assert.deepEqual(await working(['run'], ['cat src/a']), ['cat src/a']);
  });

  test('a denial inside an excepted folder still holds', async () => {
    const { working, home } = project(LIKE_DOCKER, ORDINARY, {
      '../docs/open/a': 'a',
      '../docs/open/key': 'b',
    });
    const words = ['run', '--hide', `${home}/docs`, '--read', `${home}/docs/open`];
    const [open, key] = ['cat ~/docs/open/a', 'cat ~/docs/open/key'];
    assert.deepEqual(await working(words, [open, key]), [open, key]);
    assert.deepEqual(await working([...words, '--hide', `${home}/docs/open/key`], [open, key]), [open]);
  });

  test('--socket does not follow such a link either', async (context) => {
    const { ppriv, working, home } = project(PLAIN, ORDINARY);
    const server = createServer((socket) => socket.end()).listen({
      path: `${home}/service`,
      writableAll: true,
    });
    context.after(() => server.close());
    await ppriv(['run', 'ln', '-s', `${home}/service`, 'db.sock']);
    const { status, stderr } = await ppriv(['run', '--socket', 'db.sock', 'true']);
    assert.match(stderr, /a confined command could have made; if you mean \S+service,/);
    assert.equal(status, 3);
    const connect = [`node -e "net.connect('db.sock').resume()"`];
    assert.deepEqual(await working(['run', '--socket', `${home}/service`], connect), connect);
  });

  test('--explain lists a guarded path that --write opens before it exists', async () => {
    const { stdout } = await project(PLAIN, ORDINARY).ppriv(['run', '--explain', '--write', '.claude']);
    assert.match(stdout, /^Writes +\.claude, this folder/);
  });

  test('keeps the status, and ends with 124 after the timeout', async () => {
    const { ppriv } = project(PLAIN, ORDINARY);
    assert.deepEqual(await ppriv(['run', 'true']), { status: 0, signal: null, stdout: '', stderr: '' });
    assert.equal((await ppriv(['run', '--', 'sh', '-c', 'exit 7'])).status, 7);
    assert.equal((await ppriv(['run', '--timeout', '0.2', 'sleep', '600'])).status, 124);
  });

  test('does not follow a link that a command could have made', async () => {
    const { ppriv, home } = project(PLAIN, ORDINARY);
    await ppriv(['run', 'ln', '-s', `${home}/.ssh`, 'dist']);
    const { status, stderr } = await ppriv(['run', '--write', 'dist', 'cat', 'dist/id']);
    assert.equal(status, 3);
    assert.match(stderr, /a confined command could have made; if you mean \S+\.ssh,/);
    assert.equal((await ppriv(['run', '--write', `${home}/.ssh`, 'cat', 'dist/id'])).stdout, 'key\n');
  });

  test('--net all opens UDP', async () => {
    const { working } = project(PLAIN, ORDINARY);
    const server = createSocket('udp4').on('message', (text, { port }) =>
      server.send(text, port, '127.0.0.1'),
    );
    await once(server.bind(0, '127.0.0.1').unref(), 'listening');
    const udp = `node -e "dgram.createSocket('udp4').on('message', () => process.exit(0)).send('a', ${server.address().port}, '127.0.0.1'); setTimeout(process.exit, 2000, 1)"`;
    assert.deepEqual(await working(['run', '--net', 'all'], [udp]), [udp]);
    assert.deepEqual(await working(['run'], [udp]), []);
  });

  test('--explain fits one screen, and names an opened secret', async () => {
    const { ppriv, home } = project(PLAIN, ORDINARY, FILES, { API_KEY: 'made-up' });
    const words = [
      'run',
      '--explain',
      '--read',
      `${home}/.ssh/id`,
      '--net',
      'https://a.example:8443/v1',
      '--net',
      '::1',
    ];
    const { stdout } = await ppriv(words);
    const lines = stdout.split('\n');
    assert.ok(lines.length <= 24 && lines.every((line) => line.length <= 80), stdout);
    for (const part of [
      /api\/\.env\.local/,
      /SSH\s+keys/,
      /a\.example:8443, \[::1]:443/,
      /hidden: .*API_KEY/,
    ])
      assert.match(stdout, part);
    assert.ok((await ppriv([...words, '-v'])).stdout.split('\n').length > 100);
    assert.equal(fs.existsSync(`${home}/.cache`), false);
  });

  for (const [words, status, message] of [
    ['run offline true', 2, /write @offline/],
    ['run @projcet true', 3, /did you mean @project/],
    ['run --read missing true', 3, /does not exist; check the spelling/],
    ['run --read *.pem true', 3, /only what is hidden can be a pattern/],
    ['run --net a.example/v1 true', 3, /leave the path out/],
    ['run --net https://me:made/up@a.example true', 3, /^(?!.*made).*a password/],
    ['run --net a.example,b.example true', 3, /each one by itself/],
    ['run --net 8080 true', 3, /localhost:8080/],
    ['run --allow-net a.example true', 2, /did you mean --net/],
    ['run --net --quiet true', 2, /--net needs a value/],
    ['run --timeout 5s true', 2, /number of seconds/],
    ['run -r {file_read}:./**/*.js true', 3, /only in a denial or an exception/],
    ['run --learn true', 2, /write ppriv --learn/],
    ['run --quiet ppriv run true', 3, /^ppriv: this is already inside a ppriv sandbox.*\n$/],
    ['run --quiet ppriv run --best-effort true', 0, /needs a supervisor/],
    ['-e @offline true', 2, /write -e -r @offline/],
    ['npm test', 2, /put run before it/],
  ])
    test(`"ppriv ${words}" gets its mend`, async () => {
      const outcome = await project(PLAIN, ORDINARY).ppriv(words.split(' '));
      assert.match(outcome.stderr, message);
      assert.equal(outcome.status, status);
    });

  test('an install without @npm is pointed to it', async () => {
    const { ppriv, outside } = project(PLAIN, ORDINARY, { pnpm: '#!/bin/sh\nexit 1\n' });
    await outside('chmod +x pnpm');
    assert.match((await ppriv(['run', './pnpm', 'install'])).stderr, /ppriv run @npm pnpm/);
    assert.doesNotMatch((await ppriv(['run', './pnpm', 'test'])).stderr, /@npm/);
  });

  test('-e alone says that it restricts nothing, on a terminal only', { skip: needs('script') }, async () => {
    const { outside } = project(PLAIN, ORDINARY);
    assert.match((await outside('script -qec "ppriv -e true" /dev/null')).stdout, /restricts nothing/);
    assert.equal((await outside('script -qec "ppriv -e -s A-net_access true" /dev/null')).stdout, '');
    assert.equal((await outside('ppriv -e true')).stderr, '');
  });
});
