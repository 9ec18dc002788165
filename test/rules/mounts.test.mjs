// Mounts give a file more than one path, and a folder more than one tree. Each test makes its own in a namespace.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { installed, node, ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { actorArgs, outcomesOf, tree } from './scene.mjs';

const options = { skip: ROOT.skip, concurrency: 2 };
const become = ({ uid, gid }) =>
  uid ? ['setpriv', `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'] : [];

/**
 * Root runs `mounts` in a fresh tree, $T, and may set $ENTER to a command that leads into a root.
 * Then the user tries the actions: first freely, where all must work, and then under the rules.
 */
async function assertUnder(user, { files, mounts, rules, way = 'command' }, expected) {
  const actions = Object.keys(expected);
  const attempt = (...command) => {
    const cwd = tree(user, files);
    const script = `T=$PWD; ${mounts}; exec $ENTER "$@"`;
    const args = ['--mount', 'sh', '-ec', script, 'sh', ...become(user), ...command];
    return run('unshare', args, { cwd, env: { HOME: `${cwd}/home` } });
  };
  const control = outcomesOf(await attempt(node(), ...actorArgs(actions)));
  assert.deepEqual(new Set(Object.values(control)), new Set(['ok']), JSON.stringify(control));
  const result = await (way === 'restrict'
    ? attempt(node(), ...actorArgs(actions, [[`basic,${rules}`]]))
    : attempt('ppriv', '-e', '-r', rules, node(), ...actorArgs(actions)));
  assert.deepEqual(outcomesOf(result), expected);
  return result;
}

describe('a folder above the root of a chroot', options, () => {
  const files = ['home/keys/id', 'home/plain', 'outer/deep/jail/', 'outer/beside', 'outer/deep/near'];
  const mounts = 'mount --rbind / outer/deep/jail; ENTER="chroot outer/deep/jail env -C $T"';

  for (const user of USERS)
    for (const way of ['command', 'restrict'])
      test(`does not take in a denied tree, for ${user.name} by ${way}`, () =>
        assertUnder(
          user,
          {
            files,
            mounts: `${mounts}; mount --bind outer outer/deep/jail/opt`,
            rules: '!{file_read}:home/keys/*',
            way,
          },
          {
            'read home/keys/id': 'EACCES',
            'read home/plain': 'ok',
            'read /opt/beside': 'ok',
            'read /opt/deep/near': 'ok',
          },
        ));

  test('gives a rule that names it its own entries alone, and says so', async () => {
    const { stderr } = await assertUnder(
      ORDINARY,
      { files, mounts, rules: '{file_write}:outer/*' },
      { 'write home/plain': 'EACCES', 'write outer/beside': 'ok', 'write outer/deep/near': 'ok' },
    );
    assert.match(stderr, /a mount puts \S*outer above other files/);
  });

  test('is found under a sandbox that keeps the root from being listed', () =>
    assertUnder(
      ROOT,
      {
        files,
        mounts: `${mounts}; ENTER="$ENTER ppriv -e -r !{file_read}:home/keys/*"; set -f`,
        rules: '{file_write}:outer/*,{file_write}:outer/beside',
      },
      { 'write home/plain': 'EACCES', 'write outer/beside': 'ok' },
    ));

  test('makes a file that was compiled outside plan afresh', async () => {
    const script = `T=$PWD; ppriv --compile -o run -r "{file_write}:$T/outer/*"; ${mounts}
      $ENTER touch home/free; $ENTER ./run sh -c 'echo > outer/beside; echo > home/made || :'; ls home`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-ec', script], {
      cwd: tree(ROOT, files),
    });
    assert.equal(stdout, 'free\nkeys\nplain\n', stderr);
  });
});

test('the search for folders above the root leaves no descriptor, and no mark on what is traced', async () => {
  const cwd = tree(ORDINARY, ['out/']);
  const source = `const { explain } = require(${JSON.stringify(installed().root)});
    const lowestFree = () => { const file = fs.openSync('/dev/null'); fs.closeSync(file); return file; };
    const before = lowestFree();
    explain('basic,{file_write}:./out/*');
    console.log(lowestFree() - before);`;
  const under = (...options) => ppriv(['-e', ...options, node(), '-e', source], { user: ORDINARY, cwd });
  assert.deepEqual(await under('-D').then(({ stdout, stderr }) => [stdout, stderr]), ['0\n', '']);
  await under('--learn', '-o', 'learned');
  assert.doesNotMatch(fs.readFileSync(`${cwd}/learned`, 'utf8'), /\{file_read\}:\/\*/);
});

describe('a chroot in the middle of a mount', options, () => {
  const files = ['jail/secret/keys/id', 'jail/secret/plain', 'jail/far/away/'];
  const furnish = `for top in /*; do
      if [ -L $top ]; then cp -P $top jail; elif [ -d $top ]; then mkdir -p jail$top; mount --rbind $top jail$top; fi
    done`;
  // The tree gets a file system of its own, so that the other mounts in the root show none of it.
  const own = 'mkdir disk; mount -t tmpfs none disk; cp -a jail disk; cd disk';
  for (const [source, name] of [
    ['.', 'jail/secret/keys/id'],
    ['jail', 'secret/keys/id'],
    ['jail/secret', 'keys/id'],
    ['jail/secret/keys', 'id'],
  ])
    test(`denies the name that a mount of ${source} gives`, () =>
      assertUnder(
        ORDINARY,
        {
          files,
          mounts: `${own}; mount --make-unbindable .; ${furnish}; mount --make-private .; mount --bind ${source} jail/far/away; ENTER="chroot jail"`,
          rules: '!{file_read}:/secret/keys/*',
        },
        {
          'read /secret/plain': 'ok',
          'read /secret/keys/id': 'EACCES',
          [`read /far/away/${name}`]: 'EACCES',
        },
      ));
});

describe('a home folder that is a bind mount', options, () => {
  const project = ['.env', 'src/a', '.git/config', '.git/hooks/', '.git/HEAD', '.git/objects/', '.git/refs/'];
  const files = ['home/', 'data/home/.ssh/id', ...project.map((name) => `data/home/app/${name}`)];
  for (const user of USERS)
    for (const folder of ['home', 'data/home'])
      test(`leaves ${user.name} a project in ${folder} writable, and its secrets denied by both names`, () =>
        assertUnder(
          user,
          {
            files,
            mounts: `mount --bind data/home home; cd ${folder}/app; : >.git/config; ln -s $T top`,
            rules: '@workspace',
          },
          {
            'write src/a': 'ok',
            'write new': 'ok',
            ...Object.fromEntries(
              ['top/home', 'top/data/home'].flatMap((home) => [
                [`read ${home}/.ssh/id`, 'EACCES'],
                [`read ${home}/app/.env`, 'EACCES'],
                [`write ${home}/app/.git/config`, 'EACCES'],
              ]),
            ),
          },
        ));
});

describe('other names of a denied path', options, () => {
  test('a mount that a later one hides does not stand for it', () =>
    assertUnder(
      ORDINARY,
      {
        files: ['far/data/keys/id', 'far/data/plain', 'home/keys/'],
        mounts: 'mount -t tmpfs none home/keys; mount --bind far/data home',
        rules: '!{file_read}:home/keys/id',
      },
      { 'read home/keys/id': 'EACCES', 'read far/data/keys/id': 'EACCES', 'read far/data/plain': 'ok' },
    ));

  test('a link on its way cannot be replaced under another name', () =>
    assertUnder(
      ORDINARY,
      {
        files: ['far/data/link -> ../target/file', 'far/data/plain', 'home/', 'target/file'],
        mounts: 'mount --bind far/data home',
        rules: '!{file_write}:home/link',
      },
      { 'write far/data/plain': 'ok', 'remove far/data/link': 'EACCES' },
    ));

  test('a folder on its way keeps its other entries under a name that lacks the denied mount', () =>
    assertUnder(
      ORDINARY,
      {
        files: ['data/keys/own', 'data/plain', 'home/'],
        mounts: 'mount --bind data home; mount -t tmpfs none home/keys; echo > home/keys/id',
        rules: '!{file_read}:home/keys/*',
      },
      { 'read home/keys/id': 'EACCES', 'read data/keys/own': 'ok', 'read home/plain': 'ok' },
    ));

  const overlay = {
    files: ['a b/low/keys/id', 'a b/low/plain', 'c/empty/', 'far/merged/'],
    mounts: 'mount -t overlay none -o "lowerdir=$T/c/empty:$T/a b/low" far/merged',
  };
  for (const denied of ['a\\ b/low/keys', 'far/merged/keys'])
    test(`an overlay and its layers are denied together, by ${denied}`, () =>
      assertUnder(
        ORDINARY,
        { ...overlay, mounts: `${overlay.mounts}; ln -s 'a b/low' low`, rules: `!{file_read}:${denied}/*` },
        { 'read low/keys/id': 'EACCES', 'read far/merged/keys/id': 'EACCES', 'read far/merged/plain': 'ok' },
      ));

  for (const denied of ['low', 'first', 'top'])
    test(`so are overlays that share a layer or lie on one another, by ${denied}`, () =>
      assertUnder(
        ORDINARY,
        {
          files: ['low/keys/id', 'low/plain', 'a/', 'b/', 'c/', 'first/', 'second/', 'top/'],
          mounts: `lay() { mount -t overlay none -o "lowerdir=$T/$1:$T/$2" $3; }
            lay a low first; lay b low second; lay c first top`,
          rules: `!{file_read}:${denied}/keys/*`,
        },
        Object.fromEntries(
          ['low', 'first', 'second', 'top'].flatMap((at) => [
            [`read ${at}/keys/id`, 'EACCES'],
            [`read ${at}/plain`, 'ok'],
          ]),
        ),
      ));
});
