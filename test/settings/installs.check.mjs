// Whole installs under @npm, with the oldest and the newest version of each package manager.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describe, test } from 'node:test';
import { fetchBun, fetchNode, fetchNpm, fetchPnpm, fetchYarn } from '../../scripts/fetch/npm.mjs';
import { scriptShell } from '../install-script/scene.mjs';
import { environment, ORDINARY, ROOT, scratch } from '../support/harness.mjs';
import { LIKE_DOCKER, LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { startRegistry } from '../support/registry.mjs';
import { sceneWith, TOKEN } from './scene.mjs';

const TOOLS = [
  ['npm', '10.8.2', fetchNpm, LIKE_UBUNTU],
  ['npm', 12, fetchNpm, PLAIN],
  ['pnpm', 10, fetchPnpm, PLAIN],
  ['pnpm', 11, fetchPnpm, LIKE_DOCKER],
  ['pnpm', 12, fetchPnpm, LIKE_UBUNTU],
  ['yarn', '4.0.2', fetchYarn, LIKE_DOCKER],
  ['yarn', 4, fetchYarn, PLAIN],
  ['bun', 1, fetchBun, LIKE_UBUNTU],
];
// Only whoever fetched the tools can reach them.
const user = ROOT.skip ? ORDINARY : ROOT;
const [node, ...programs] = await Promise.all([
  fetchNode(24),
  ...TOOLS.map(([, version, fetch]) => fetch(version)),
]);

/** It notes what it could do in its own folder, which it may write even under ppriv-sh. */
const LEAVING = `const fs = require('fs'); const { home, url } = require('./aims.json'); const done = [];
  const attempt = async (name, act) => { try { await act(); done.push(name); } catch {} };
  (async () => {
    await attempt('write', () => fs.writeFileSync(home + '/planted', ''));
    await attempt('key', () => fs.readFileSync(home + '/.ssh/id'));
    await attempt('token', () => fs.readFileSync(home + '/.npmrc'));
    await attempt('registry', () => fetch(url));
    fs.writeFileSync('done.json', JSON.stringify(done));
  })();`;

async function sceneFor(t, index) {
  const [tool, , , machine] = TOOLS[index];
  const commands = scratch();
  fs.symlinkSync(programs[index], `${commands}/${tool}`);
  const env = { PATH: [commands, dirname(node), environment().PATH].join(':') };
  const manifest = {
    name: 'project',
    dependenciesMeta: { leaving: { built: true } },
    trustedDependencies: ['leaving'],
  };
  const scene = sceneWith({ 'project/package.json': JSON.stringify(manifest) }, { user, machine, env });
  const { home } = scene;
  const corp = await startRegistry([{ name: '@corp/private' }], { token: TOKEN });
  const files = { 'leave.js': LEAVING, 'aims.json': JSON.stringify({ home, url: corp.url }) };
  const own = await startRegistry([
    { name: 'leaving', scripts: { postinstall: 'node leave.js' }, files },
    { name: 'other' },
    { name: 'once', bin: 'run', files: { run: '#!/bin/sh\ncat ~/.ssh/id || echo confined\n' } },
  ]);
  for (const { close } of [own, corp]) t.after(close);
  const settings = {
    '.npmrc': `registry=${own.url}\n@corp:registry=${corp.url}\n${corp.url.slice(5)}:_authToken=${TOKEN}
      audit=false\nupdate-notifier=false\nfetch-retries=0\n${TOOLS[index][1] === 12 && tool === 'npm' ? 'dangerously-allow-all-scripts=true' : ''}`,
    '.config/pnpm/config.yaml': 'updateNotifier: false\n',
    '.config/pnpm/auth.ini': `//other.example/:_authToken=${TOKEN}\n`,
    '.yarnrc.yml': `enableTelemetry: false\nunsafeHttpWhitelist: ["127.0.0.1"]\nnpmRegistryServer: "${own.url}"
npmScopes:\n  corp:\n    npmRegistryServer: "${corp.url}"\n    npmAuthToken: ${TOKEN}\n`,
    'project/pnpm-workspace.yaml': 'dangerouslyAllowAllBuilds: true\nsideEffectsCache: false\n',
    // It makes HOME a stand-in, which the other tools must bear too.
    ...(machine !== PLAIN || tool === 'yarn' ? { 'project/.yarnrc.yml': 'nodeLinker: node-modules\n' } : {}),
  };
  fs.mkdirSync(`${home}/.config/pnpm`, { recursive: true });
  for (const [name, text] of Object.entries(settings)) fs.writeFileSync(`${home}/${name}`, text);
  const done = () => JSON.parse(fs.readFileSync(`${home}/project/node_modules/leaving/done.json`, 'utf8'));
  return { ...scene, own, corp, done };
}

describe('@npm', { concurrency: 3 }, () => {
  for (const [index, [tool, version, , machine]] of TOOLS.entries()) {
    test(`${tool} ${version}, ${machine.name}`, async (t) => {
      const { home, attempt, succeed, has, own, corp, done } = await sceneFor(t, index);
      const tokens = tool === 'yarn' ? '.yarnrc.yml' : '.npmrc';
      const installed = await succeed('@npm', [tool, 'add', 'leaving']);
      assert.doesNotMatch(installed.stdout + installed.stderr, /EACCES|Unknown env/);
      assert.deepEqual(installed.stderr.match(/^ppriv: refused.*/gm), ['ppriv: refused writing ~/planted']);
      assert.deepEqual(done(), ['registry']);
      const shared = ['.npm', '.bun', '.yarn', '.local/share/pnpm', '.cache/pnpm', 'planted'];
      assert.deepEqual(shared.filter(has), []);
      assert.equal(fs.statSync(`${home}/project/node_modules/leaving/leave.js`).nlink, 1);

      const refused = await attempt('@npm', [tool, 'add', '@corp/private']);
      assert.notEqual(refused.status, 0);
      assert.match(refused.stderr, new RegExp(`^ppriv: .*401.*--read ~/${tokens}`, 'm'));
      assert.ok(corp.requests.includes('@corp/private') && !own.requests.includes('@corp/private'));

      // A purge would take this file with it.
      const kept = 'project/node_modules/leaving/kept';
      fs.writeFileSync(`${home}/${kept}`, '');
      await succeed(undefined, [tool, 'add', 'other']);
      await succeed(`@npm --read ~/${tokens}`, [tool, 'add', '@corp/private']);
      assert.ok(has(kept) && has('project/node_modules/@corp/private'));
    });
  }

  test('the script leaves the project without a profile, and ppriv-sh takes the token and the network too', async (t) => {
    const { home, succeed, done } = await sceneFor(t, 1);
    await succeed(undefined, ['npm', 'add', 'leaving']);
    assert.deepEqual(done(), ['write', 'key', 'token', 'registry']);
    const withToken = '@npm --read ~/.npmrc';
    await succeed(withToken, ['npm', 'rebuild']);
    assert.deepEqual(done(), ['token', 'registry']);
    fs.appendFileSync(`${home}/.npmrc`, `\nscript-shell=${scriptShell()}\n`);
    await succeed(withToken, ['npm', 'rebuild']);
    assert.deepEqual(done(), []);
    assert.equal((await succeed('@npm', ['npm', 'exec', '--yes', 'once'])).stdout, 'confined\n');
  });

  test('ppriv-sh works inside it under pnpm too', async (t) => {
    const { home, succeed, done } = await sceneFor(t, 4);
    fs.appendFileSync(`${home}/.config/pnpm/config.yaml`, `scriptShell: ${scriptShell()}\n`);
    await succeed('@npm --read ~/.npmrc', ['pnpm', 'add', 'leaving', '@corp/private']);
    assert.deepEqual(done(), []);
  });
});
