// A script runs free, or is given a folder, only where it belongs.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ORDINARY, USERS } from '../support/harness.mjs';
import { GRANT, homeWith, manifest, npmVariables, scriptShell, telling } from './scene.mjs';

describe("text that npm gives as a folder's script", { concurrency: 2 }, () => {
  const TEXT = 'touch planted';
  /** As npm starts a script of its tree. managers.check.mjs has each npm do so itself. */
  const start = ({ attempt, home }, at, event = 'postinstall', text = TEXT) =>
    attempt([scriptShell(), '-c', text], {
      at,
      env: npmVariables(`${home}/work/project`, `${home}/${at}`, event, text),
    });
  const PROJECT = { workspaces: ['packages/*'], dependencies: { trusted: '1' } };
  const FILES = { 'work/project/package.json': PROJECT, 'work/project/.ppriv/trusted.priv': GRANT };

  for (const user of USERS) {
    for (const at of [
      'work',
      '.ssh',
      'work/project',
      'work/project/packages/a',
      'work/project/node_modules/trusted',
    ]) {
      test(`runs in ~/${at} only if the manifest there has it: ${user.name}`, {
        skip: user.skip,
      }, async (t) => {
        const scene = await homeWith(t, user, [], { ...FILES, [`${at}/keep`]: '' });
        const save = (scripts) => scene.write({ [`${at}/package.json`]: { ...PROJECT, scripts } });
        const isRefused = async () => {
          const { status, stderr } = await start(scene, at);
          assert.equal(status, 3);
          assert.match(
            stderr,
            /^ppriv: a postinstall script was not run in .* no package.json there has it.*\n$/,
          );
          assert.ok(!fs.existsSync(`${scene.home}/${at}/planted`));
        };
        await isRefused();
        await save({ postinstall: 'true', clean: TEXT });
        await isRefused();
        await save({ postinstall: TEXT });
        assert.equal((await start(scene, at)).status, 0);
        assert.ok(fs.existsSync(`${scene.home}/${at}/planted`));
      });
    }
  }

  test('may be what npm makes of the manifest', async (t) => {
    const at = 'work/project/node_modules/trusted';
    const scripts = { postinstall: './node_modules/.bin/true' };
    const scene = await homeWith(t, ORDINARY, [], {
      ...FILES,
      [`${at}/package.json`]: `\ufeff${JSON.stringify({ scripts })}`,
    });
    assert.equal((await start(scene, at, 'postinstall', 'true')).status, 0);
    const build = async () => (await start(scene, at, 'install', 'node-gyp rebuild')).stderr;
    assert.match(await build(), /was not run/);
    await scene.write({ [`${at}/binding.gyp`]: '' });
    assert.doesNotMatch(await build(), /was not run/);
  });
});

describe('a package that npm links', { concurrency: 2 }, () => {
  const FILES = {
    'library/package.json': manifest('library', 'library', { workspaces: ['packages/*'] }),
    'library/example/package.json': {},
    'library/packages/part/package.json': manifest('part'),
    'single/package.json': manifest('single'),
    'single/pnpm-workspace.yaml': 'packages: [vendor/*]',
    'single/vendor/inner/package.json': manifest('inner'),
  };
  const CASES = [
    ['above the project', 'library/example', ['file:..'], {}, 'library'],
    ['that is a workspace of a folder above', 'library/example', ['file:../packages/part'], {}, 'part'],
    ['that only pnpm would take for a workspace', 'single', ['file:vendor/inner'], {}, 'inner'],
    ['with -g', 'single', ['-g', '.'], {}, 'single'],
    ['with --location', 'single', ['--location=global', '.'], {}, 'single'],
    ['with a variable in capitals', 'single', ['.'], { NPM_CONFIG_GLOBAL: 'true' }, 'single'],
  ];
  for (const [title, at, words, env, who] of CASES) {
    test(`${title} is confined`, async (t) => {
      for (const [shell, expected] of [
        ['/bin/sh', 'free'],
        [undefined, 'confined'],
      ]) {
        const { home, succeed, told } = await homeWith(t, ORDINARY, [], FILES, { shell });
        await succeed(['npm', 'install', ...words], {
          at,
          env: { ...env, npm_config_prefix: `${home}/prefix` },
        });
        assert.equal(told()[who], expected);
      }
    });
  }
});

test('the project stays free from a folder inside it, in a rebuild, and for npm init', async (t) => {
  const starter = { name: 'create-it', bin: 'run', files: { run: `#!/bin/sh\n${telling('starter')}\n` } };
  const { succeed, told } = await homeWith(t, ORDINARY, [starter], {
    'project/package.json': manifest('project', 'project', { workspaces: ['part'] }),
    'project/part/package.json': manifest('part'),
    'project/src/keep': '',
    'new/keep': '',
  });
  await succeed(['npm', 'install'], { at: 'project/src' });
  assert.deepEqual(told(), { project: 'free', part: 'free' });
  await succeed(['npm', 'rebuild']);
  assert.equal(told().part, 'free');
  await succeed(['npm', 'init', '--yes', 'it'], { at: 'project/src' });
  assert.deepEqual(told(), { starter: 'free' });
});
