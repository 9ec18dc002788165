// @no-shared-writes: node_modules holds hard links into a store, as after pnpm or Bun has installed.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { once, ppriv, run, scratch, USERS } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';

const HELD = '@workspace,@no-shared-writes';
const FILE = 'node_modules/package/index.js';

const changer = once(() => {
  const program = `${scratch()}/changer`;
  const source = fileURLToPath(new URL('clients/changer.c', import.meta.url));
  execFileSync('cc', ['-pthread', '-o', program, source]);
  return program;
});

/** Runs a script in a new project, and tells whether the store's file is still as it was. */
async function attempt(script, { user, machine = MACHINES[0], rules = HELD, file = FILE, inside = '.' }) {
  const top = scratch(user);
  const setUp = `mkdir -p store project/src "project/$(dirname $0)" && echo original > store/file &&
    chmod 750 store/file && touch -d 2020-01-01 store/file && ln store/file project/$0`;
  assert.equal((await run('sh', ['-c', setUp, file], { user, cwd: top })).stderr, '');
  const look = () => {
    const { mode, mtimeMs } = fs.statSync(`${top}/store/file`);
    return `${mode} ${mtimeMs} ${fs.readFileSync(`${top}/store/file`)} ${execFileSync(changer(), ['list', `${top}/store/file`])}`;
  };
  const before = look();
  const result = await machine.ppriv(['-e', '-r', rules, 'sh', '-c', script, file, changer()], {
    user,
    cwd: `${top}/project/${inside}`,
  });
  return { ...result, isStoreChanged: look() !== before, project: `${top}/project` };
}

/** Each must work, and print the text beside it. `$0` is the file, and `$1` the changer. */
const CHANGES = {
  appending: ['echo more >> $0; cat $0; stat -c %a $0', 'original\nmore\n750\n'],
  overwriting: ['echo new > $0; cat $0', 'new\n'],
  'truncate(2)': ['$1 truncate $0; cat $0', 'ori'],
  chmod: ['chmod 700 $0; stat -c "%a %.4y" $0 | cut -c1-8; cat $0', '700 2020\noriginal\n'],
  fchmod: ['$1 fchmod $0; stat -c %a $0', '700\n'],
  touch: ['touch -d 2021-06-01 $0; date -r $0 +%Y', '2021\n'],
  'an extended attribute': ['$1 mark $0; $1 list $0', 'user.mark'],
  'a write through a symbolic link': ['ln -s ../$0 src/link; echo new > src/link; cat $0', 'new\n'],
  'a write through /proc': ['exec 3<$0; echo new > /proc/self/fd/3; cat $0', 'new\n'],
  'a write to a new link inside': [
    'ln $0 node_modules/link; echo new > node_modules/link; cat node_modules/link',
    'new\n',
  ],
  'a write after mv': ['mv $0 src/file; echo more >> src/file; cat src/file', 'original\nmore\n'],
  'a write after mv of its folder': ['mv node_modules src/m; echo new > src/m/package/index.js; ls', 'src\n'],
};

/** Each changes the store where nothing stops it. */
const ESCAPES = {
  'a link outside': 'ln $0 src/link && echo new > src/link',
  'a link at the top': 'ln $0 link && echo new > link',
  'a link in the temporary folder': 'ln $0 $TMPDIR/link && echo new > $TMPDIR/link',
  'a link in a folder that was moved in':
    'mv src node_modules/src; ln $0 node_modules/src/link && echo new > node_modules/src/link',
  'a descriptor whose name is gone': 'exec 3<$0; rm $0; echo new > /proc/self/fd/3',
  'the mode of such a file': 'exec 3<$0; rm $0; chmod 777 /proc/self/fd/3',
  'such a file after its folder has moved':
    'exec 3<$0; rm $0; mv node_modules/package src; echo new > /proc/self/fd/3',
  'a closed folder':
    'exec 3<$0; chmod 0 node_modules/package; chmod 777 /proc/self/fd/3; chmod 755 node_modules/package',
  'an exchange': 'touch src/file; $1 exchange src/file $0 && echo new > src/file',
  'racing threads': '$1 race $0',
};

for (const user of USERS) {
  describe(`as ${user.name}`, { concurrency: 2, skip: user.skip }, () => {
    for (const [name, [script, expected]] of Object.entries(CHANGES)) {
      test(`${name} changes only the project's copy`, async () => {
        assert.ok((await attempt(script, { user, rules: '@workspace' })).isStoreChanged);
        const { stdout, stderr, isStoreChanged } = await attempt(script, { user });
        assert.deepEqual([stdout, stderr, isStoreChanged], [expected, '', false]);
      });
    }

    for (const [name, script] of Object.entries(ESCAPES)) {
      test(`the store is not reached by ${name}`, async () => {
        assert.ok((await attempt(script, { user, rules: '@no-leftovers,@tmp' })).isStoreChanged);
        assert.ok(!(await attempt(script, { user })).isStoreChanged);
      });
    }

    for (const machine of MACHINES) {
      test(`packages can be made, renamed and removed, ${machine.name}`, async () => {
        const script = `set -e; $1 fchmod $0; ln $0 src/own; mv node_modules/package node_modules/.old
          mkdir node_modules/new; echo 'echo built' > node_modules/new/run; chmod +x node_modules/new/run; node_modules/new/run
          ls -A node_modules/.old; rm -r node_modules; mkdir node_modules; touch node_modules/again`;
        const { stdout, stderr, isStoreChanged } = await attempt(script, { user, machine });
        assert.deepEqual([stdout, stderr, isStoreChanged], ['built\nindex.js\n', '', false]);
      });
    }

    test('it holds where the working folder lies in node_modules, and without a profile', async () => {
      for (const options of [
        { inside: 'node_modules/package' },
        { rules: '{file_write}:./*,@no-shared-writes' },
      ]) {
        const script = 'cd node_modules/package 2>/dev/null; echo new > index.js; cat index.js';
        const { stdout, isStoreChanged } = await attempt(script, { user, ...options });
        assert.deepEqual([stdout, isStoreChanged], ['new\n', false]);
      }
    });

    test('it holds at any depth, and under @project', async () => {
      const file = `packages/one/${FILE}`;
      const script =
        'echo new > $0; cat $0; mv packages moved; echo newer > moved/one/node_modules/package/index.js';
      assert.ok((await attempt(script, { user, file, rules: '@workspace' })).isStoreChanged);
      for (const rules of [HELD, '@project']) {
        const { stdout, stderr, isStoreChanged } = await attempt(script, { user, file, rules });
        assert.deepEqual([stdout, stderr, isStoreChanged], ['new\n', '', false]);
      }
    });

    test('a file with one name stays the same file', async () => {
      const script = 'f=node_modules/own; touch $f; stat -c %i $f; echo a >> $f; chmod 600 $f; stat -c %i $f';
      assert.match((await attempt(script, { user })).stdout, /^(\d+\n)\1$/);
    });
  });
}

test('it says so where no rule confines writing', async () => {
  assert.match(
    (await ppriv(['-e', '-r', '@no-shared-writes', 'true'])).stderr,
    /no rule confines file_write/,
  );
});

test("@workspace's report says that it leaves the store open", async () => {
  const reports = ['@workspace', HELD].map((rules) =>
    ppriv(['--explain', '--json', '-r', rules], { cwd: scratch() }),
  );
  const mentions = (await Promise.all(reports)).map(({ stdout }) => /can change pnpm's/.test(stdout));
  assert.deepEqual(mentions, [true, false]);
});
