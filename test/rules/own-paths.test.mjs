// Paths that mean something else to each process: /dev/stdout, /dev/fd/N and /proc/self.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { run, runModule, USERS } from '../support/harness.mjs';
import { assertOutcomes, nodeReads, tree } from './scene.mjs';

const write = (rules, path = '/dev/stdout') => `ppriv -e -r '${rules}' sh -c 'echo through >${path}'`;

for (const user of USERS) {
  describe(user.name, { skip: user.skip, concurrency: 2 }, () => {
    const shell = (script) => run('sh', ['-c', script], { user, cwd: tree(user, ['log', 'other']) });
    const outputs = {
      'a pipe': (command) => `${command} | cat`,
      'a file': (command) => `${command} >log; cat log`,
      'a terminal': (command) => `script -qec "${command}" /dev/null`,
    };
    for (const [kind, into] of Object.entries(outputs)) {
      test(`/dev/stdout as ${kind}, alone and beside a denial`, async () => {
        for (const rules of ['{file_write}:/dev/stdout', '{file_write}:/dev/stdout,!{file_write}:other']) {
          const { stdout, stderr } = await shell(into(write(rules)));
          assert.deepEqual([stdout.trim(), stderr], ['through', ''], rules);
        }
      });
    }

    test('without the rule, or with its file denied, /dev/stdout cannot be opened', async () => {
      const denials = [
        '{file_write}:/dev/stdout,!{file_write}:log',
        '{file_write}:log,!{file_write}:/dev/stdout',
      ];
      for (const rules of ['{file_write}:other', ...denials]) {
        const { stdout, stderr } = await shell(outputs['a file'](write(rules)));
        assert.equal(stdout, '', rules);
        assert.match(stderr, /Permission denied/);
      }
    });

    test("/dev/fd/N is the command's own descriptor", async () => {
      const { stdout } = await shell(`${write('{file_write}:/dev/fd/3', '/dev/fd/3')} 3>log; cat log`);
      assert.equal(stdout, 'through\n');
    });

    test("under confine, /dev/stdout is the child's, and a denial wins over it", async () => {
      const cwd = tree(user, ['granted', 'denied']);
      await runModule(
        `import { spawnSync } from 'node:child_process';
        import { openSync } from 'node:fs';
        import { confine } from 'ppriv';
        for (const [file, more] of [['granted', ''], ['denied', ',!{file_write}:denied']]) {
          const command = confine('basic,{file_write}:/dev/stdout' + more, 'sh', ['-c', 'echo hi >/dev/stdout']);
          spawnSync(...command, { stdio: ['ignore', openSync(file, 'r+'), 'ignore'] });
        }`,
        { user, cwd },
      );
      const texts = ['granted', 'denied'].map((name) => fs.readFileSync(`${cwd}/${name}`, 'utf8'));
      assert.deepEqual(texts, ['hi\n', 'denied']);
    });

    test('/proc/self is granted to the restricted process', () =>
      assertOutcomes(
        user,
        { rules: `${nodeReads()},{file_read}:/proc/self/*` },
        { 'read /proc/self/status': 'ok', 'read /proc/uptime': 'EACCES', 'read /proc/1/status': 'EACCES' },
      ));

    test('a denial elsewhere in /proc leaves /proc/self', () =>
      assertOutcomes(
        user,
        { rules: '!{file_read}:/proc/1/*' },
        { 'read /proc/self/status': 'ok', 'read /proc/uptime': 'ok', 'read /proc/1/status': 'EACCES' },
      ));

    test('a denial under /proc/self holds, over a grant and under its other names', () =>
      assertOutcomes(
        user,
        { rules: '{file_read}:/*,{file_read}:/proc/self/*,!{file_read}:/proc/self/environ' },
        {
          'read /proc/self/environ': 'EACCES',
          'read /proc/thread-self/environ': 'EACCES',
          'read /etc/passwd': 'ok',
        },
      ));
  });
}
