// Granting rules on paths, on the real kernel.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { installed, node, ppriv, run, runModule, USERS } from '../support/harness.mjs';
import { actorArgs, assertOutcomes, listening, nodeReads, tree } from './scene.mjs';

const inCalls = (calls) => (_, actions, options) => run(node(), actorArgs(actions, calls), options);

for (const user of USERS) {
  describe(user.name, { skip: user.skip, concurrency: 2 }, () => {
    test('a file, a device, a folder, a symlink and the home folder', () =>
      assertOutcomes(
        user,
        {
          files: ['log', 'other', 'out/deep/', 'real/', 'link -> real', 'home/cache/', 'home/keep'],
          rules: `{file_write}:log,{file_write}:./out/*,{file_write}:link/*,{file_write}:~/cache/*,{file_write}:?gone/*,${nodeReads()},{file_read}:/dev/full`,
        },
        {
          'write log': 'ok',
          'truncate log': 'ok',
          'write out/deep/new': 'ok',
          'write real/new': 'ok',
          'write home/cache/new': 'ok',
          'read /dev/full': 'ok',
          'read /dev/ptmx': 'EACCES',
          'read log': 'EACCES',
          'write other': 'EACCES',
          'truncate other': 'EACCES',
          'write home/keep': 'EACCES',
          'mkdir gone': 'EACCES',
          'remove log': 'EACCES',
          'remove link': 'EACCES',
        },
      ));

    test('a prefix grants what exists, and follows no link', () =>
      assertOutcomes(
        user,
        { files: ['ssl', 'ssl.d/a', 'ss', 'key', 'ssl-key -> key'], rules: '{file_write}:./ssl*' },
        {
          'write ssl': 'ok',
          'write ssl.d/new': 'ok',
          'write ss': 'EACCES',
          'write ssl-key': 'EACCES',
          'write ssl-new': 'EACCES',
        },
      ));

    test('a folder without /* grants nothing; {zone} adds to what is confined and takes nothing away', () =>
      assertOutcomes(
        user,
        { files: ['bare/a', 'extra/a'], rules: '{file_write}:bare,{zone}:extra/*' },
        { 'write bare/a': 'EACCES', 'write extra/a': 'ok', 'read bare/a': 'ok', 'run /bin/true': 'ok' },
      ));

    test('a symlink out of the allowed tree leads nowhere', () =>
      assertOutcomes(
        user,
        {
          files: ['etc/hosts', 'run/resolv.conf', 'etc/resolv.conf -> ../run/resolv.conf'],
          rules: `${nodeReads()},{file_read}:etc/*`,
        },
        { 'list etc': 'ok', 'read etc/hosts': 'ok', 'read etc/resolv.conf': 'EACCES', 'list .': 'EACCES' },
      ));

    test('a tree and a file inside it give the same in either order', async () => {
      const both = [`{file_read}:a/*,${nodeReads()}`, '{file_write}:a/file'];
      for (const rules of [both.join(), both.toReversed().join()]) {
        await assertOutcomes(
          user,
          { files: ['a/file', 'a/other'], rules },
          { 'read a/file': 'ok', 'write a/file': 'ok', 'read a/other': 'ok', 'write a/other': 'EACCES' },
        );
      }
    });

    test('only the named programs start', () =>
      assertOutcomes(
        user,
        {
          files: ['yes < /bin/true', 'no < /bin/true', 'tools/yes < /bin/true'],
          rules: `{proc_exec}:${node()},{proc_exec}:yes,{proc_exec}:tools/*`,
        },
        { 'run ./yes': 'ok', 'run tools/yes': 'ok', 'run ./no': 'EACCES', 'run /bin/true': 'EACCES' },
      ));

    test('separate calls only narrow, and a rename across subfolders still works', async (t) => {
      const [port, other] = [await listening(t), await listening(t)];
      const calls = [
        ['basic,{file_write}:work/*,{file_write}:first/*'],
        [`basic,{net_access}:${port}/tcp`],
        ['basic,{proc_exec}:/bin/true'],
        ['basic', { allow: { file_write: ['work', 'second'], net_access: [`${port}/tcp`, `${other}/tcp`] } }],
        ['basic'],
      ];
      await assertOutcomes(
        user,
        { files: ['work/a/file', 'work/b/', 'first/', 'second/'], ways: { restrict: inCalls(calls) } },
        {
          'rename work/a/file work/b/file': 'ok',
          'write first/new': 'EACCES',
          'write second/new': 'EACCES',
          [`connect ${port}`]: 'ok',
          [`connect ${other}`]: 'EACCES',
          'run /bin/true': 'ok',
          'run /bin/sh': 'EACCES',
        },
      );
    });

    test('an empty list in allow takes the privilege away, whatever deny says', () =>
      assertOutcomes(
        user,
        {
          files: ['a', 'b'],
          ways: {
            restrict: inCalls([['basic', { allow: { file_write: [] }, deny: { file_write: ['a'] } }]]),
          },
        },
        { 'write a': 'EACCES', 'write b': 'EACCES', 'read b': 'ok' },
      ));

    test('names with commas, stars, blanks and # stay names in allow and confine', () => {
      const names = ['a,b', 'a*b', 'a b', '#a', 'a*', '~', '?a', '$a', 'é'];
      const options = { allow: { file_write: names } };
      const source = `const [library, options, ...args] = process.argv.slice(1);
        const command = require(library).confine('basic', process.execPath, args, JSON.parse(options));
        process.exitCode = require('child_process').spawnSync(...command, { stdio: 'inherit' }).status;`;
      const confine = (_, actions, place) =>
        run(node(), ['-e', source, installed().root, JSON.stringify(options), ...actorArgs(actions)], place);
      return assertOutcomes(
        user,
        {
          files: [...names, 'a', 'b', 'ab'].map((name) => `${name}/`),
          ways: { restrict: inCalls([['basic', options]]), confine },
        },
        {
          ...Object.fromEntries(names.map((name) => [`write ${name.replace(' ', '+')}/new`, 'ok'])),
          ...Object.fromEntries(['a', 'b', 'ab'].map((name) => [`write ${name}/new`, 'EACCES'])),
        },
      );
    });

    test('with one file writable, a save through a sibling fails and the file is intact', async () => {
      const cwd = tree(user, ['notes']);
      const save = ['sed', '-i', 's/notes/saved/', 'notes'];
      const refused = await ppriv(['-e', '-r', '{file_write}:notes', ...save], { user, cwd });
      assert.match(refused.stderr, /Permission denied/);
      assert.deepEqual([fs.readdirSync(cwd), fs.readFileSync(`${cwd}/notes`, 'utf8')], [['notes'], 'notes']);
      await ppriv(['-e', '-r', '{file_write}:./*', ...save], { user, cwd });
      assert.equal(fs.readFileSync(`${cwd}/notes`, 'utf8'), 'saved');
    });

    test('a misspelt path is refused by name, and nothing changes', async () => {
      const cwd = tree(user, ['uploads/']);
      const command = await ppriv(['-e', '-r', '{file_write}:./uplaods/*', 'echo', 'ran'], { user, cwd });
      assert.deepEqual([command.status, command.stdout], [3, '']);
      assert.ok(command.stderr.includes(`${cwd}/uplaods does not exist`), command.stderr);
      const { stdout } = await runModule(
        `import { writeFileSync } from 'node:fs';
        import { restrict } from 'ppriv';
        try { restrict('basic', { allow: { file_write: ['uplaods'] } }); }
        catch (error) { console.log(error.code, error.message); }
        writeFileSync('free', '');`,
        { user, cwd },
      );
      assert.match(stdout, /^ENOENT .*uplaods does not exist/);
      assert.ok(fs.existsSync(`${cwd}/free`));
    });
  });
}
