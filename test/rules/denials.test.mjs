// Denying rules on paths, on the real kernel.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { node, ORDINARY, ppriv, ROOT, run, start, USERS } from '../support/harness.mjs';
import { actorArgs, assertOutcomes, outcomesOf, tree } from './scene.mjs';

for (const user of USERS) {
  describe(user.name, { skip: user.skip, concurrency: 2 }, () => {
    test('what may not be read cannot be moved or linked to where it may', () =>
      assertOutcomes(
        user,
        {
          files: ['a/keys/one', 'a/keys/two', 'a/token', 'a/plain', 'open/x', 'way -> a/keys'],
          rules: '!{file_read}:a/keys/*,!{file_read}:a/token',
        },
        {
          'read a/plain': 'ok',
          'rename open/x open/y': 'ok',
          'write a/keys/one': 'ok',
          'read a/keys/one': 'EACCES',
          'list a/keys': 'EACCES',
          'read way/one': 'EACCES',
          'read /proc/self/cwd/a/token': 'EACCES',
          'link a/keys/one open/one': 'EXDEV',
          'rename a/keys/two open/two': 'EXDEV',
          'rename a/token a/renamed': 'ok',
          'read a/renamed': 'EACCES',
          'symlink ../a/renamed open/token': 'ok',
          'read open/token': 'EACCES',
          'rename a/keys open/keys': 'EXDEV',
          'rename a open/a': 'EXDEV',
        },
      ));

    test('what may not be written cannot be changed, replaced, moved or linked, in either order', async () => {
      const both = [
        '{file_write}:./*,{file_write}:git/config',
        '!{file_write}:git/config,!{file_write}:git/hooks/*',
      ];
      for (const rules of [both.join(), both.toReversed().join()]) {
        await assertOutcomes(
          user,
          { files: ['git/config', 'git/hooks/a', 'git/index', 'src/evil', 'src/lib/'], rules },
          {
            'write git/index': 'ok',
            'write src/new': 'ok',
            'rename src/new src/lib/new': 'ok',
            'read git/config': 'ok',
            'write git/config': 'EACCES',
            'truncate git/config': 'EACCES',
            'write git/hooks/new': 'EACCES',
            'link git/config src/config': 'EXDEV',
            'rename src/evil git/config': 'EACCES',
            'remove git/hooks/a': 'EACCES',
            'rename git/hooks src/hooks': 'EACCES',
            'rename git moved': 'EACCES',
          },
        );
      }
    });

    test('a sibling that is a link grants nothing that is denied or outside', () =>
      assertOutcomes(
        user,
        {
          files: [
            ...['in/secret/deep/key', 'in/token', 'outside/file', 'in/plain', 'in/twin = in/plain'],
            ...['in/out -> ../outside', 'in/up -> ..', 'in/soft -> secret', 'in/fine -> plain'],
            ...['in/hard = in/secret/deep/key', 'in/copy = in/token'],
          ],
          rules: '{file_write}:in/*,!{file_write}:in/secret/*,!{file_write}:in/token,{file_write}:in/copy',
        },
        {
          'write in/fine': 'ok',
          'write in/twin': 'ok',
          'write outside/file': 'EACCES',
          'write in/out/file': 'EACCES',
          'write in/soft/deep/key': 'EACCES',
          'write in/secret/deep/key': 'EACCES',
          'write in/hard': 'EACCES',
          'write in/token': 'EACCES',
        },
      ));

    test('a denied symlink denies its target and cannot be replaced', () =>
      assertOutcomes(
        user,
        { files: ['a/rc -> ../b/rc', 'b/rc', 'b/other'], rules: '!{file_read,file_write}:a/rc' },
        { 'read b/rc': 'EACCES', 'write b/rc': 'EACCES', 'remove a/rc': 'EACCES', 'write b/other': 'ok' },
      ));

    test('a denied prefix, a bare folder, and {all}', () =>
      assertOutcomes(
        user,
        {
          files: ['a/.env', 'a/.env.d/x', 'a/.en', 'a/.env.link -> ../real', 'real', 'b/tool < /bin/true'],
          rules: '!{file_read}:a/.env*,!{all}:b',
        },
        {
          'read a/.en': 'ok',
          'read a/.env': 'EACCES',
          'read a/.env.d/x': 'EACCES',
          'read real': 'EACCES',
          'run /bin/true': 'ok',
          'run b/tool': 'EACCES',
          'read b/tool': 'EACCES',
          'write b/new': 'EACCES',
        },
      ));

    test('folders stay listable where only files are denied', () =>
      assertOutcomes(
        user,
        { files: ['a/token'], rules: '!{file_read}:a/token' },
        { 'list a': 'ok', 'list /': 'ok', 'read a/token': 'EACCES' },
      ));

    test('a second call can deny more beside a folder that the first made unlistable', () => {
      const calls = [['basic,!{file_read}:a/*'], ['basic', { deny: { file_read: ['b'] } }]];
      return assertOutcomes(
        user,
        {
          files: ['a/x', 'b/x', 'c/x'],
          ways: { restrict: (_, actions, options) => run(node(), actorArgs(actions, calls), options) },
        },
        { 'read a/x': 'EACCES', 'read b/x': 'EACCES', 'read c/x': 'ok' },
      );
    });

    test('a denial holds for what another process makes later', async () => {
      const cwd = tree(user, ['a/old', 'b/dangling -> ../c/target', 'c/', 'd/', 'e/']);
      const rules = '!{file_read}:?a/new/deep/*,!{file_read}:?b/dangling,!{file_read}:d/key*';
      const script = 'echo ready; read go; cat a/old a/new/deep/x c/target d/key2 e/new';
      const command = start('ppriv', ['-e', '-r', rules, 'sh', '-c', script], { user, cwd });
      await command.printed(/ready/);
      fs.mkdirSync(`${cwd}/a/new/deep`, { recursive: true });
      for (const name of ['a/new/deep/x', 'c/target', 'd/key2', 'e/new'])
        fs.writeFileSync(`${cwd}/${name}`, name);
      command.child.stdin.end('\n');
      const { stdout, stderr } = await command.done;
      assert.equal(stdout, 'ready\na/olde/new');
      assert.equal(stderr.match(/Permission denied/g).length, 3);
    });

    test('a denial that Linux cannot tie to a path takes the privilege away', () =>
      assertOutcomes(user, { files: ['a', 'b'], rules: '!{file_link_any}:a' }, { 'link b c': 'EPERM' }));
  });
}

test('a folder that cannot be listed grants only what rules name in it, and says so', async () => {
  const cwd = tree(ORDINARY, ['shut/secret', 'shut/other', 'shut/named']);
  fs.chmodSync(`${cwd}/shut`, 0o311);
  const rules = '{file_write}:./*,{file_write}:shut/named,!{file_write}:shut/secret';
  const actions = ['write shut/secret', 'write shut/other', 'write shut/named'];
  const result = await ppriv(['-e', '-r', rules, node(), ...actorArgs(actions)], { user: ORDINARY, cwd });
  fs.chmodSync(`${cwd}/shut`, 0o755);
  assert.deepEqual(Object.values(outcomesOf(result)), ['EACCES', 'EACCES', 'ok']);
  assert.match(result.stderr, /shut cannot be listed/);
});

test('bind mounts give a denied path no second name', { skip: ROOT.skip }, () => {
  const mounts = 'mount --bind home twin && mount --bind home/keys/old far/part && exec "$@"';
  const mounted = (...command) => ['--mount', 'sh', '-c', mounts, 'sh', ...command];
  const actions = ['twin/plain', 'far/plain', 'home/keys/old/key', 'twin/keys/old/key', 'far/part/key'];
  const outcomes = async (...launch) => {
    const cwd = tree(ROOT, ['home/keys/old/key', 'home/plain', 'twin/', 'far/part/', 'far/plain']);
    const args = mounted(...launch, node(), ...actorArgs(actions.map((path) => `read ${path}`)));
    return Object.values(outcomesOf(await run('unshare', args, { cwd })));
  };
  return Promise.all([outcomes(), outcomes('ppriv', '-e', '-r', '!{file_read}:home/keys/*')]).then((both) =>
    assert.deepEqual(both, [Array(5).fill('ok'), ['ok', 'ok', 'EACCES', 'EACCES', 'EACCES']]),
  );
});

test('a denial on a capability takes it from root, and says so', { skip: ROOT.skip }, async () => {
  const cwd = tree(ORDINARY, ['key']);
  fs.chmodSync(`${cwd}/key`, 0o600);
  const rules = '!{file_dac_read}:key';
  const ways = [
    run(node(), actorArgs(['read key'], [['all']]), { cwd }),
    run(node(), actorArgs(['read key'], [[`all,${rules}`]]), { cwd }),
    ppriv(['-e', '-r', rules, node(), ...actorArgs(['read key'])], { cwd }),
  ];
  const results = await Promise.all(ways);
  assert.deepEqual(
    results.map((result) => outcomesOf(result)['read key']),
    ['ok', 'EACCES', 'EACCES'],
  );
  assert.match(results[2].stderr, /cannot tie file_dac_read to a path: taken away everywhere/);
});
