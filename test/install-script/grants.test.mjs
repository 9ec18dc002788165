// Files of grants, and what a script needs beside them.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ORDINARY } from '../support/harness.mjs';
import { GRANT, homeWith, MANAGERS, manifest } from './scene.mjs';

const PROJECT = { dependencies: { needy: '1' } };
const needy = (postinstall) => ({ name: 'needy', scripts: { postinstall } });

describe('a file of grants', { concurrency: 2 }, () => {
  test('that is empty grants nothing, and stops nothing', async (t) => {
    const texts = { bare: '', blank: '\r\n \r\n', marked: '\ufeff', remarked: `# ${GRANT}`, filled: GRANT };
    const names = Object.keys(texts);
    const { succeed, told } = await homeWith(
      t,
      ORDINARY,
      names.map((name) => manifest(name)),
      {
        'project/package.json': { dependencies: Object.fromEntries(names.map((name) => [name, '1'])) },
        ...Object.fromEntries(names.map((name) => [`project/.ppriv/${name}.priv`, texts[name]])),
      },
    );
    await succeed(['npm', 'install']);
    assert.deepEqual(told(), {
      ...Object.fromEntries(names.map((name) => [name, 'confined'])),
      filled: 'granted',
    });
  });

  test('has its folders made in the project and the home folder, and nowhere else', async (t) => {
    const script = needy('touch ../.made/one ~/.cache/needy/two');
    const { home, attempt, succeed, write } = await homeWith(t, ORDINARY, [script], {
      'project/package.json': PROJECT,
      'project/.ppriv/needy.priv':
        '{file_write}:$PPRIV_PROJECT/node_modules/.made/*, {file_write}:~/.cache/needy/*',
    });
    await succeed(['npm', 'install']);
    const outside = `/dev/shm/${home.replaceAll('/', '-')}`;
    t.after(() => fs.rmSync(outside, { recursive: true, force: true }));
    await write({ 'project/.ppriv/needy.priv': `{file_write}:${outside}/*` });
    assert.match((await attempt(['npm', 'rebuild'])).stderr, /needy\.priv:1/);
    assert.ok(!fs.existsSync(outside));
  });

  test('opens what it names, and no more, in a project that @system would read', async (t) => {
    const { home, succeed } = await homeWith(
      t,
      ORDINARY,
      [needy('cat ../../src/schema ../../src/key > seen || true')],
      {
        '.nvm/app/package.json': PROJECT,
        '.nvm/app/.ppriv/needy.priv': '{file_read}:$PPRIV_PROJECT/src/schema',
        '.nvm/app/src/schema': 'one',
        '.nvm/app/src/key': 'two',
      },
    );
    await succeed(['npm', 'install'], { at: '.nvm/app' });
    assert.equal(fs.readFileSync(`${home}/.nvm/app/node_modules/needy/seen`, 'utf8'), 'one');
  });

  for (const [name, manager] of Object.entries(MANAGERS)) {
    test(`made from advice under ${name} works in another checkout, from any folder`, async (t) => {
      const script = needy('cat "$(pwd | sed "s,/node_modules/.*,,")/settings" "$HOME/a, b-c"');
      const checkout = (at) => ({
        [`${at}/package.json`]: PROJECT,
        [`${at}/settings`]: '',
        [`${at}/src/keep`]: '',
      });
      const { attempt, succeed, write } = await homeWith(t, ORDINARY, [script], {
        ...checkout('a, b'),
        'a, b-c': '',
      });
      const { status, stdout, stderr } = await attempt(manager('install'), {
        at: 'a, b',
        env: { PPRIV_DEBUG: '1' },
      });
      assert.notEqual(status, 0);
      const lines = (stdout + stderr).split('to allow what was denied')[1].match(/\{file_read\}:.*/g);
      assert.deepEqual(lines.toSorted(), ['{file_read}:$PPRIV_PROJECT/settings', '{file_read}:~/a\\, b-c']);
      await write({ ...checkout('other'), 'other/.ppriv/needy.priv': lines.join('\n') });
      await succeed(manager('install'), { at: 'other/src', env: { PPRIV_PROJECT: '/nowhere' } });
    });
  }
});

test('a script reads the manifest of the workspace where npm was started, and of no other', async (t) => {
  const script = needy('cat "$INIT_CWD/package.json" "$INIT_CWD/../b/package.json" > seen || true');
  const { home, succeed } = await homeWith(t, ORDINARY, [script], {
    'project/package.json': { workspaces: ['a', 'b'] },
    'project/a/package.json': { name: 'first', ...PROJECT },
    'project/b/package.json': { name: 'second' },
  });
  await succeed(['npm', 'install'], { at: 'project/a' });
  assert.equal(JSON.parse(fs.readFileSync(`${home}/project/node_modules/needy/seen`)).name, 'first');
});

test("tools that are laid out as conda's read their settings, and not the keys beside them", async (t) => {
  const open = ['ssl/openssl.cnf', 'ssl/cacert.pem', 'etc/gitconfig', 'share/git-core/templates/description'];
  const all = [...open, 'ssl/private/key', 'etc/npmrc'];
  const script = needy(`cd ~/env; cat ${all.join(' ')} > "$OLDPWD/seen" || true`);
  const { home, succeed } = await homeWith(t, ORDINARY, [script], {
    'project/package.json': PROJECT,
    'env/bin/git': '',
    ...Object.fromEntries(all.map((name) => [`env/${name}`, `#${name}\n`])),
  });
  await succeed(['sh', '-c', 'PATH=$HOME/env/bin:$PATH npm install']);
  const seen = fs.readFileSync(`${home}/project/node_modules/needy/seen`, 'utf8');
  assert.deepEqual(seen.match(/(?<=#).*/g), open);
});
