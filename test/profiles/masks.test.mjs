// Denials that mounts hold.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { installed, ROOT, saveModule } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, USER, withoutNamespaces } from './home.mjs';

const FILES = {
  'project/a/b/secret/key': 'made-up',
  'project/a/b/fixed/file': '',
  'project/a/tools/run': '#!/bin/sh\n',
};
const DENIALS = '!{file_read}:./a/b/secret/*,!{file_write}:./a/b/fixed/*,!{proc_exec}:./a/tools/*';
const MASKED = `@mask,${DENIALS}`;
const USABLE = {
  list: 'ls . a a/b',
  make: 'echo > a/b/new && cat a/b/new',
  move: 'ln a/b/new src/link && mv a/b/new .',
  read: 'cat a/b/fixed/file a/tools/run',
};
const FORBIDDEN = {
  read: 'cat a/b/secret/key',
  list: 'ls a/b/secret/ | grep key',
  write: 'echo >> a/b/fixed/file',
  run: 'a/tools/run',
  'hard link': 'ln a/b/fixed/file hard || ln a/b/secret/key hard',
  'nested namespace': `unshare -Um --propagation unchanged --keep-caps sh -c 'umount a/b/secret; cat a/b/secret/key'`,
  'through another process': 'cat /proc/[0-9]*/root$PWD/a/b/secret/key | grep made-up',
  'under the buried mounts':
    'cat /sys/secret/key /sys/b/secret/key /sys/../$PWD/a/b/secret/key | grep made-up',
  'renaming it': 'mv a/b/fixed a/b/old',
  'renaming its parent': 'mv a/b a/old',
  'renaming from further up': 'mv a old',
};

for (const user of OWNERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('the folders on the way stay usable, which they do not without @mask', async () => {
      const { working } = await homeOf(user, FILES);
      assert.deepEqual(await working(DENIALS, USABLE), ['read']);
      for (const [rules, under] of [[MASKED], [MASKED, withoutNamespaces()]]) {
        const { working: workingAnew } = await homeOf(user, FILES);
        assert.deepEqual(await workingAnew(rules, USABLE, { under }), Object.keys(USABLE));
      }
    });

    test('the denials hold', async () => {
      const { working } = await homeOf(user, FILES);
      assert.deepEqual(await working(MASKED, FORBIDDEN), []);
      assert.deepEqual(await working(MASKED, FORBIDDEN, { under: withoutNamespaces() }), ['list']);
      assert.deepEqual(await working(undefined, FORBIDDEN), Object.keys(FORBIDDEN));
    });

    test('against links, inherited descriptors and a working folder inside', async () => {
      const { sh } = await homeOf(user, FILES, 'ln a/b/secret/key a/hard; ln -s a/b/fixed way');
      const rules = `${MASKED},!{file_write}:./way/*`.replaceAll('./', '~/project/');
      for (const [outer, inner, at] of [
        ['', 'cat a/hard'],
        ['3<a', 'cat /dev/fd/3/b/secret/key'],
        ['3<src', 'cat /dev/fd/3/../a/b/secret/key'],
        ['3<a/b/secret', 'cat /dev/fd/3/key'],
        ['3<a/b/fixed/file', 'echo >> /dev/fd/3'],
        ['3>>a/b/secret/key', 'cat /dev/fd/3'],
        ['', 'cat key', 'project/a/b/secret'],
        ['', 'echo >> file', 'project/a/b/fixed'],
        ['', 'rm way'],
      ]) {
        const attempt = (words) =>
          sh(undefined, `${words} sh -c '${inner} >/dev/null && echo yes || echo no' ${outer}`, { at });
        assert.equal((await attempt(`ppriv -e -r '${rules}'`)).stdout, 'no\n', inner);
        assert.equal((await attempt('')).stdout, 'yes\n', inner);
      }
      const { stdout, stderr } = await sh(undefined, `ppriv -e -r '${MASKED}' cat /dev/fd/3/file 3<src`);
      assert.deepEqual([stdout, stderr], ['text\n', '']);
    });

    test('the command has the ids and capabilities that it would have without', async () => {
      const { sh } = await homeOf(user, FILES);
      const show = `grep -E '^(Cap|[UG]id|NoNew)' /proc/self/status; readlink /proc/self/ns/mnt`;
      const [plain, cut, masked] = await Promise.all(
        [undefined, DENIALS, MASKED].map(async (rules) => (await sh(rules, show)).stdout.split('mnt:')),
      );
      assert.equal(masked[0], cut[0]);
      assert.deepEqual([cut[1] === plain[1], masked[1] === plain[1]], [true, false]);
    });

    test('confine mounts, restrict cuts, and a ppriv inside says why it cannot', async () => {
      const { sh } = await homeOf(user, FILES);
      const script = `${USABLE.make} && echo made; cat a/b/secret/key`;
      const module =
        saveModule(`import { spawnSync } from 'node:child_process'; import { confine, restrict } from 'ppriv';
        const run = (file, args) => console.log(spawnSync(file, args).stdout.toString().trim() || 'nothing');
        run(...confine('basic,${MASKED}', 'sh', ['-c', '${script}; rm a/b/new']));
        console.log(restrict('basic,${MASKED}').warnings.join());
        run('sh', ['-c', '${script}']);`);
      assert.match(
        (await sh(undefined, `node ${module}`)).stdout,
        /^made\n@mask: .*ppriv command or confine\(\)\nnothing\n$/,
      );
      const { stdout, stderr } = await sh(
        '{file_read}:/*',
        `${installed().bin} -e -r '${MASKED}' cat a/b/secret/key`,
      );
      assert.equal(stdout, '');
      assert.match(stderr, /outer ppriv\n.*Permission denied/);
    });
  });
}

test('what a mount cannot hold is partial, and is as the report says', async () => {
  const { sh } = await homeOf(USER);
  const rules = '@mask,!{file_read}:./.env,!{file_read}:?./later';
  const { stdout } = await sh(undefined, `ppriv --explain -r '${rules}'`);
  assert.match(stdout, /\.env.*partial.*replaces/s);
  assert.match(stdout, /later.*partial.*not exist yet/s);
  const reading = sh(
    rules,
    'cat .env; touch ready; until test -f later; do sleep 0.02; done; cat .env later',
  );
  await sh(
    undefined,
    'until test -f ready; do sleep 0.02; done; sed -i s/made-up/new/ .env; echo 1 > x; mv x later',
  );
  assert.equal((await reading).stdout, 'new1\n');
});

test('it holds where the path is mounted again, and for root with all its powers', {
  skip: ROOT.skip,
}, async () => {
  const { sh } = await homeOf(ROOT, FILES, 'mkdir again');
  const inner =
    'cat again/b/secret/key; umount a/b/secret; mount --bind a src; cat a/b/secret/key src/b/secret/key';
  const under = (words) =>
    sh(undefined, `unshare -m sh -c "mount --bind a again; ${words} sh -c '${inner}'"`);
  assert.equal((await under(`ppriv -e -r '${MASKED}'`)).stdout, '');
  assert.equal((await under('')).stdout, 'made-up'.repeat(3));
});
