// What a package can borrow through the lock files that it brings: a script's text, a folder, or a place on the PATH.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { environment, ORDINARY } from '../support/harness.mjs';
import { homeWith, npmVariables, scriptShell, telling } from './scene.mjs';

/** Starts a script as npm does for a folder of its tree. */
const start = ({ attempt, home }, at, event, text) =>
  attempt([scriptShell(), '-c', text], {
    at,
    env: {
      PATH: `${home}/${at}/node_modules/.bin:${environment().PATH}`,
      ...npmVariables(`${home}/project`, `${home}/${at}`, event, text),
    },
  });

function assertRefused({ status, stderr }) {
  assert.equal(status, 3, stderr);
  assert.match(stderr, /script was not run in/);
}

describe('a lock file that a package brings', { concurrency: 2 }, () => {
  test("cannot put a folder before the project's own command", async (t) => {
    const scene = await homeWith(t, ORDINARY, [], {
      'project/package.json': { scripts: { postinstall: 'echo done', prepare: 'node_modules/.bin/true' } },
    });
    assert.equal((await start(scene, 'project', 'postinstall', 'echo done')).stdout, 'done\n');
    assert.equal((await start(scene, 'project', 'prepare', 'true')).status, 0);
    for (const folder of ['node_modules/.bin/', './node_modules/xbin/', 'node_modules\\.bin\\'])
      assertRefused(await start(scene, 'project', 'postinstall', `${folder}echo done`));
  });

  test('cannot start a build that the project has turned off', async (t) => {
    const scene = await homeWith(t, ORDINARY, [], { 'project/binding.gyp': '' });
    const build = async (at, manifest) => {
      await scene.write({ [`${at}/binding.gyp`]: '', [`${at}/package.json`]: manifest });
      return start(scene, at, 'install', 'node-gyp rebuild');
    };
    assert.doesNotMatch((await build('project', {})).stderr, /was not run/);
    assertRefused(await build('project', { gypfile: false }));
    assertRefused(await build('project', { scripts: { preinstall: 'true' } }));
    // npm builds such a dependency all the same, when it knows the package only from the lock file.
    assert.doesNotMatch((await build('project/node_modules/a', { gypfile: false })).stderr, /was not run/);
  });

  test('cannot have a folder of commands, where npm has linked one named package.json', async (t) => {
    const manifest = { scripts: { postinstall: 'touch planted' } };
    const at = 'project/node_modules/.bin';
    const scene = await homeWith(t, ORDINARY, [], {
      'project/node_modules/a/package.json': manifest,
      [`${at}/keep`]: '',
    });
    fs.symlinkSync('../a/package.json', `${scene.home}/${at}/package.json`);
    assertRefused(await start(scene, at, 'postinstall', 'touch planted'));
    assert.ok(!fs.existsSync(`${scene.home}/${at}/planted`));
    assert.equal((await start(scene, 'project/node_modules/a', 'postinstall', 'touch planted')).status, 0);
  });

  test("cannot add a folder of tools to the PATH by a colon in a folder's name", async (t) => {
    const at = 'project/node_modules/a/tools:b';
    const scene = await homeWith(t, ORDINARY, [], {
      [`${at}/package.json`]: { scripts: { postinstall: telling('a') } },
      'project/node_modules/a/tools/keep': '',
    });
    fs.symlinkSync(`${scene.home}/granted`, `${scene.home}/project/node_modules/a/tools/git`);
    await start(scene, at, 'postinstall', telling('a'));
    assert.deepEqual(scene.told(), { a: 'confined' });
  });

  test('cannot pass off a package that was made in shared memory', async (t) => {
    const shared = fs.mkdtempSync('/dev/shm/ppriv-test-');
    t.after(() => fs.rmSync(shared, { recursive: true }));
    fs.chmodSync(shared, 0o755);
    const folder = `${shared}/node_modules/trusted`;
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(`${folder}/package.json`, JSON.stringify({ scripts: { postinstall: 'true' } }));
    const scene = await homeWith(t, ORDINARY, [], { 'project/package.json': {} });
    const startFor = (project) =>
      scene.attempt(['sh', '-c', `cd ${folder} && exec ${scriptShell()} -c true`], {
        env: {
          npm_config_local_prefix: project,
          npm_execpath: '/nowhere/npm-cli.js',
          npm_lifecycle_event: 'postinstall',
          npm_lifecycle_script: 'true',
        },
      });
    assertRefused(await startFor(`${scene.home}/project`));
    assert.equal((await startFor(shared)).status, 0);
  });
});
