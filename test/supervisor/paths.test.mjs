// Named sockets, and @strict-write.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { bystander, folderWith, serve } from '../support/arena.mjs';
import { ORDINARY, ppriv, ROOT, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertOutcomes, attempts, outcomesIn, withSockets } from './attempts.mjs';

const CALLS =
  `fchmodat fchmod fchmodat2 by_proc fchownat fchownat_pinned fchown utimensat futimens setxattr lsetxattr
  fsetxattr setxattrat removexattr lremovexattr fremovexattr removexattrat file_setattr flags
  ${process.arch === 'x64' ? 'chmod chown lchown utime utimes futimesat' : ''}`
    .trim()
    .split(/\s+/);
const STRICT = '@strict-write,{file_write}:./in/*';

for (const user of USERS) {
  describe(`sockets, as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('a grant opens those sockets, by whatever way, and its own', async () => {
      const abstract = `@ppriv-test-${randomUUID()}`;
      await bystander(user, [], [`listen_local=${abstract}`]);
      const expected = {
        'connect_local=open/one': 'ok',
        'connect_local=closed/../open/two': 'ok',
        'connect_local=closed/one': 'EACCES',
        'connect_local=open/link': 'EACCES',
        'connect_local=/proc/self/cwd/closed/one': 'EACCES',
        'connect_local=open/none': 'ENOENT',
        [`connect_local=${abstract}`]: 'EPERM',
        'listen_local=closed/own': 'ok',
        'connect_local=closed/own': 'ok',
        [`listen_local=${abstract}-own`]: 'ok',
        [`connect_local=${abstract}-own`]: 'ok',
      };
      await assertOutcomes(
        '{unix_socket}:./open/*',
        expected,
        await withSockets(user),
        await withSockets(user),
      );
    });

    test('a denial wins, and hosts close all that is not granted', async () => {
      const options = await withSockets(user);
      const actions = ['open/one', 'open/two', 'closed/one'].map((name) => `connect_local=${name}`);
      for (const [rules, expected] of [
        ['{unix_socket}:./open/*,!{unix_socket}:./open/two', 'ok EACCES EACCES'],
        ['!{unix_socket}:./open/*', 'EACCES EACCES ok'],
        ['!{unix_socket}:/*', 'EACCES EACCES EACCES'],
        ['@loopback', 'EACCES EACCES EACCES'],
        ['@loopback,{unix_socket}:./open/two', 'EACCES ok EACCES'],
        ['{file_write}:./open/*', 'ok ok ok'],
      ])
        assert.equal((await attempts(rules, actions, options)).join(' '), expected, rules);
    });

    test('a socket that is linked or moved into a granted folder stays closed', async () => {
      const script = `ln closed/one open/hard && ${probe()} connect_local=open/hard && rm open/hard && mv closed open/ && ${probe()} connect_local=open/closed/one`;
      const under = async (rules) =>
        outcomesIn((await ppriv(['-e', '-r', rules, 'sh', '-c', script], await withSockets(user))).stdout);
      assert.deepEqual(await under('{unix_socket}:./open/*,{file_write}:./*'), ['EACCES', 'EACCES']);
      assert.deepEqual(await under('{unix_socket}:./*,{file_write}:./*'), ['ok', 'ok']);
    });
  });

  describe(`@strict-write, as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    const scene = () => {
      const cwd = folderWith(user, { 'in/file': '', 'out/file': '' });
      fs.symlinkSync('../out/file', `${cwd}/in/link`);
      return { user, cwd };
    };
    const on = (path) => CALLS.map((call) => `set_${call}=${path}`);

    test('every call works inside as it does unconfined, and changes nothing outside', async () => {
      const options = scene();
      const plain = await attempts(undefined, on('out/file'), scene());
      assert.ok(plain.filter((outcome) => outcome === 'ok').length >= 8, plain.join());
      assert.deepEqual(await attempts(STRICT, on('in/file'), options), plain);
      const { mode, mtimeMs } = fs.statSync(`${options.cwd}/in/file`);
      assert.deepEqual([mode & 0o777, mtimeMs], [0o640, 1_000_000]);

      const changed = () => fs.statSync(`${options.cwd}/out/file`, { bigint: true }).ctimeNs;
      const before = changed();
      for (const path of [
        'out/file',
        'in/../out/file',
        'in/link',
        `/proc/self/root${options.cwd}/out/file`,
      ]) {
        const outcomes = await attempts(STRICT, on(path), options);
        const follows = (call) => path !== 'in/link' || !call.startsWith('l');
        const wrong = CALLS.filter(
          (call, index) => plain[index] === 'ok' && follows(call) && outcomes[index] !== 'EACCES',
        );
        assert.deepEqual(wrong, [], path);
      }
      assert.equal(changed(), before);
      assert.deepEqual(await attempts('{file_write}:./in/*', on('out/file'), options), plain);
    });

    test('a denial inside holds, and what lies in no folder is free', async () => {
      const expected = {
        'set_fchmodat=in/file': 'ok',
        'set_fchmodat=out/file': 'EACCES',
        'set_fchmodat=none': 'ENOENT',
        set_in_memory: 'ok',
      };
      await assertOutcomes('@strict-write,{file_write}:./*,!{file_write}:./out/*', expected, scene());
    });
  });
}

test('after a change of user, it acts with no more than that user has', { skip: ROOT.skip }, async () => {
  const cwd = folderWith(ROOT, { file: '', own: '' });
  fs.chownSync(`${cwd}/own`, ORDINARY.uid, ORDINARY.gid);
  await serve(`${cwd}/socket`);
  const actions = ['set_fchmodat=file', 'connect_local=socket'];
  const all = [...actions, `become=${ORDINARY.uid}`, ...actions, 'set_fchmodat=own'];
  const rules = ['-s', 'A=basic,proc_setid', '-r', '@strict-write,{file_write}:./*,{unix_socket}:./*'];
  const expected = ['ok', 'ok', 'ok', 'EPERM', 'EACCES', 'ok'];
  assert.deepEqual(await attempts(rules, all, { cwd }), expected);
  assert.deepEqual(await attempts(undefined, all, { cwd }), expected);
  const switched = ['-u', `${ORDINARY.uid}:${ORDINARY.gid}`, ...rules.slice(2)];
  assert.deepEqual(await attempts(switched, all.slice(3), { cwd }), expected.slice(3));
});
