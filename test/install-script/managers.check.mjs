// The table of docs/install-scripts.md, under each version of npm and pnpm: what is confined, and what is not.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describe, test } from 'node:test';
import { fetchNode, fetchNpm, fetchPnpm } from '../../scripts/fetch/npm.mjs';
import { CHECKOUT, environment, ORDINARY, ROOT, scratch } from '../support/harness.mjs';
import { blocksOf } from '../support/markdown.mjs';
import { startRegistry } from '../support/registry.mjs';
import { COMMIT_ALL, GRANT, homeWith, manifest, scriptShell, telling } from './scene.mjs';

const VERSIONS = [
  { tool: 'npm', version: '10.8.2', rebuild: 'confined', git: 'mixed', once: 'free' },
  { tool: 'npm', version: 10, rebuild: 'confined', git: 'confined', once: 'free' },
  { tool: 'npm', version: 11, rebuild: 'confined', git: 'confined', once: 'free' },
  { tool: 'npm', version: 12, rebuild: 'confined', git: 'confined', once: 'free' },
  { tool: 'pnpm', version: 10, rebuild: 'free', git: 'mixed', once: 'granted' },
  { tool: 'pnpm', version: 11, rebuild: 'free', git: 'mixed', once: 'granted' },
  { tool: 'pnpm', version: 12, rebuild: 'confined', git: 'mixed', once: 'granted' },
];
// Only whoever fetched the tools can reach them.
const USER = ROOT.skip ? ORDINARY : ROOT;
const [node, ...programs] = await Promise.all([
  fetchNode(24),
  ...VERSIONS.map(({ tool, version }) => (tool === 'npm' ? fetchNpm : fetchPnpm)(version)),
]);
const SET_UP = blocksOf(fs.readFileSync(`${CHECKOUT}/docs/install-scripts.md`, 'utf8'))[0].text.split('\n');

/** The newer versions run no script, and fetch no repository, unless they are told to. */
const ALLOWING = {
  npm: { npm_config_dangerously_allow_all_scripts: 'true', npm_config_allow_git: 'all' },
  pnpm: Object.fromEntries(
    ['npm', 'pnpm'].flatMap((prefix) => [
      [`${prefix}_config_dangerously_allow_all_builds`, 'true'],
      [`${prefix}_config_side_effects_cache`, 'false'],
      [`${prefix}_config_update_notifier`, 'false'],
    ]),
  ),
};

const ASKING = {
  npm_config_dangerously_allow_all_builds: undefined,
  pnpm_config_dangerously_allow_all_builds: undefined,
};

/** A home folder with that version as `tool`, in which `setUp` runs the line of the docs. */
async function homeFor(t, tool, program, packages, files) {
  const commands = scratch();
  fs.symlinkSync(program, `${commands}/${tool}`);
  fs.symlinkSync(scriptShell(), `${commands}/ppriv-sh`);
  const variables = ALLOWING[tool];
  const scene = await homeWith(t, USER, packages, files, { variables });
  const { home, registry } = scene;
  const prefix = tool === 'npm' ? `prefix=${home}/global\n` : '';
  await scene.write({ '.npmrc': `registry=${registry.url}\n${prefix}` });
  const PATH = [commands, dirname(node), `${home}/pnpm/bin`, `${home}/pnpm`, environment().PATH].join(':');
  const options = (at, more) => ({ at, env: { PATH, PNPM_HOME: `${home}/pnpm`, ...more } });
  const line = SET_UP.find((text) => text.startsWith(`${tool} `));
  return {
    ...scene,
    setUp: () => scene.succeed(['sh', '-c', line], options('.')),
    attempt: (words, at, more) => scene.attempt([tool, ...words], options(at, more)),
    tell: (words, at, more) => scene.succeed([tool, ...words], options(at, more)).then(scene.told),
  };
}

const LEAF = { name: 'leaf', files: { 'index.js': '' } };
/** It tells nothing unless it can load its own dependency, and has files of its own rather than links to a store. */
const loading = (name, more) => ({
  name,
  dependencies: { leaf: '1' },
  scripts: {
    postinstall: `node -e 'require("leaf")' && [ $(stat -c %h package.json) = 1 ] || exit; ${telling(name)}`,
  },
  ...more,
});

/** A package whose lock files link to `target`, and give that folder a script. */
function withLockFiles(target) {
  const packages = {
    'node_modules/inner': { link: true, resolved: `${target}/.` },
    [target]: {
      _id: 'inner@1.0.0',
      name: 'inner',
      version: '1.0.0',
      scripts: { postinstall: 'touch planted' },
    },
  };
  const lock = (entries) => JSON.stringify({ lockfileVersion: 3, packages: entries });
  const common = { dependencies: { inner: '*' } };
  return [
    {
      ...common,
      name: 'bundling',
      bundleDependencies: ['inner'],
      files: {
        'node_modules/inner/package.json': '{"name":"inner","version":"1.0.0"}',
        'node_modules/.package-lock.json': lock(packages),
      },
    },
    {
      ...common,
      name: 'wrapping',
      _hasShrinkwrap: true,
      files: { 'npm-shrinkwrap.json': lock({ '': common, ...packages }) },
    },
  ];
}

describe('package managers', { concurrency: 3 }, () => {
  for (const [index, { tool, version, ...expected }] of VERSIONS.entries()) {
    const home = (t, packages, files) => homeFor(t, tool, programs[index], packages, files);

    test(`${tool} ${version} in a project`, async (t) => {
      const dependencies = { plain: '1', trusted: '1', linked: 'file:../linked' };
      const project = (at) => ({
        [`${at}/package.json`]: manifest('project', 'project', { workspaces: ['part'], dependencies }),
        [`${at}/pnpm-workspace.yaml`]: 'packages: [part]\n',
        [`${at}/part/package.json`]: manifest('part'),
        [`${at}/.ppriv/trusted.priv`]: GRANT,
      });
      const { setUp, tell, write } = await home(t, [LEAF, loading('plain'), manifest('trusted')], {
        ...project('before'),
        ...project('project'),
        'linked/package.json': manifest('linked'),
      });
      assert.equal((await tell(['install'], 'before')).plain, 'free');
      await setUp();
      const states = {
        project: 'free',
        part: 'free',
        plain: 'confined',
        trusted: 'granted',
        linked: 'confined',
      };
      assert.deepEqual(await tell(['install']), states);
      assert.equal((await tell(['rebuild', 'plain'])).plain, expected.rebuild);
      if (tool === 'npm') return;
      await write({
        ...project('sharing'),
        'sharing/pnpm-workspace.yaml': 'packages: [part]\nenableGlobalVirtualStore: true\n',
      });
      assert.deepEqual(await tell(['install'], 'sharing'), states);
    });

    test(`${tool} ${version} with a git dependency`, async (t) => {
      const scene = await home(t, [], {
        'repository/package.json': {
          name: 'cloned',
          version: '1.0.0',
          scripts: { prepare: telling('git'), prepack: telling('git') },
        },
        'repository/pnpm-lock.yaml': "lockfileVersion: '9.0'\nimporters:\n  .: {}\n",
      });
      await scene.succeed(COMMIT_ALL, { at: 'repository' });
      await scene.write({
        'project/package.json': { dependencies: { cloned: `git+file://${scene.home}/repository` } },
      });
      await scene.setUp();
      assert.deepEqual(await scene.tell(['install']), { git: expected.git });
    });

    test(`${tool} ${version} outside a project`, async (t) => {
      const command = (name) => loading(name, { bin: 'run', files: { run: '#!/bin/sh\n' } });
      const { setUp, tell } = await home(t, [LEAF, ...['plain', 'trusted', 'once'].map(command)], {
        '.ppriv/trusted.priv': GRANT,
        '.ppriv/once.priv': GRANT,
        'project/keep': '',
      });
      await setUp();
      assert.deepEqual(await tell(['add', '-g', 'plain', 'trusted']), {
        plain: 'confined',
        trusted: 'granted',
      });
      assert.deepEqual(
        await tell(
          tool === 'npm' ? ['exec', '--yes', 'once'] : ['dlx', '--allow-build=once', 'once'],
          'project',
          ASKING,
        ),
        {
          once: expected.once,
        },
      );
    });

    if (tool === 'pnpm') {
      test(`${tool} ${version} when builds are approved`, async (t) => {
        const { attempt, setUp, told } = await home(t, [manifest('plain')], {
          'project/package.json': { dependencies: { plain: '1' } },
        });
        await setUp();
        await attempt(['install'], 'project', ASKING);
        assert.deepEqual(told(), {});
        await attempt(['approve-builds', '--all'], 'project', ASKING);
        assert.deepEqual(told(), { plain: expected.rebuild });
      });

      test(`${tool} ${version} with a package above the project, and one that nobody asked for`, async (t) => {
        const outer = { name: 'outer', dependencies: { trusted: '1' } };
        const { setUp, tell } = await home(t, [outer, manifest('trusted')], {
          'above/package.json': manifest('above'),
          'above/project/package.json': { dependencies: { linked: 'link:..', copied: 'file:..' } },
          'sharing/package.json': { dependencies: { outer: '1' } },
          'sharing/pnpm-workspace.yaml': 'enableGlobalVirtualStore: true\npublicHoistPattern: ["*"]\n',
          'sharing/.ppriv/trusted.priv': GRANT,
        });
        await setUp();
        assert.deepEqual(await tell(['install'], 'above/project'), { above: 'confined' });
        assert.deepEqual(await tell(['install'], 'sharing'), { trusted: 'confined' });
      });
    }

    if (tool === 'npm' && version === 10) {
      test(`${tool} ${version} with a package that puts another in a listed one's place`, async (t) => {
        const elsewhere = await startRegistry([manifest('trusted', 'other')]);
        t.after(elsewhere.close);
        const entries = {
          address: { resolved: `${elsewhere.url}trusted/-/1.0.0.tgz` },
          name: { name: 'other' },
        };
        const replacing = Object.entries(entries).map(([name, entry]) => {
          const packages = { '': {}, '../trusted': { version: '1.0.0', hasInstallScript: true, ...entry } };
          const lock = JSON.stringify({ lockfileVersion: 3, packages });
          return { name, _hasShrinkwrap: true, files: { 'npm-shrinkwrap.json': lock } };
        });
        const honest = ['trusted', 'other', 'real'].map((name) => manifest(name));
        const { setUp, tell, write } = await home(t, [...replacing, ...honest], {});
        await setUp();
        for (const name of Object.keys(entries)) {
          await write({
            [`${name}/package.json`]: { dependencies: { trusted: '1', alias: 'npm:real@1', [name]: '1' } },
            [`${name}/.ppriv/trusted.priv`]: GRANT,
            [`${name}/.ppriv/alias.priv`]: GRANT,
          });
          assert.deepEqual(await tell(['install'], name), { other: 'confined', real: 'granted' });
        }
      });
    }

    if (tool === 'npm') {
      test(`${tool} ${version} with a folder that it packs`, async (t) => {
        const { setUp, tell } = await home(t, [], {
          'project/package.json': { dependencies: { packed: 'file:../packed' } },
          'packed/package.json': {
            name: 'packed',
            version: '1.0.0',
            scripts: { prepare: telling('packed') },
          },
        });
        await setUp();
        const packed = version === '10.8.2' ? 'free' : 'confined';
        assert.deepEqual(await tell(['install', '--install-links']), { packed });
      });
    }

    if (tool === 'npm' && version === 10) {
      test(`${tool} ${version} with a package that asks for the folder of global commands`, async (t) => {
        const [, wrapping] = withLockFiles('../../../bin');
        const files = { ...wrapping.files, command: '{"scripts":{"postinstall":"touch planted"}}' };
        const packages = [{ ...wrapping, bin: { 'package.json': 'command' }, files }, { name: 'inner' }];
        const { attempt, home: folder, setUp } = await home(t, packages, { 'project/keep': '' });
        const plants = async (prefix) => {
          await attempt(['install', '-g', '--prefix', `${folder}/${prefix}`, 'wrapping']);
          return fs.existsSync(`${folder}/${prefix}/bin/planted`);
        };
        assert.ok(await plants('before'));
        await setUp();
        assert.ok(!(await plants('after')));
      });
    }

    if (tool !== 'npm' || version === '10.8.2') continue;
    test(`${tool} ${version} with lock files that a package brings`, async (t) => {
      const packages = [...withLockFiles('../../..'), { name: 'inner' }];
      const scene = await home(t, packages, {});
      const plants = async (name, at) => {
        await scene.write({ [`${at}/project/package.json`]: { dependencies: { [name]: '1' } } });
        const { stderr } = await scene.attempt(['install'], `${at}/project`);
        return { isPlanted: fs.existsSync(`${scene.home}/${at}/planted`), stderr };
      };
      const believed = [];
      for (const name of ['bundling', 'wrapping'])
        if ((await plants(name, `before-${name}`)).isPlanted) believed.push(name);
      t.diagnostic(`believed: ${believed}`);
      assert.notDeepEqual(believed, []);
      await scene.setUp();
      for (const name of believed) {
        const { isPlanted, stderr } = await plants(name, name);
        assert.ok(!isPlanted);
        assert.match(stderr, /script was not run in/);
      }
    });
  }
});
