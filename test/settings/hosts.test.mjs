// Which registries @npm opens.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { environment } from '../support/harness.mjs';
import { startRegistry } from '../support/registry.mjs';
import { sceneWith } from './scene.mjs';

const NAMES = ['own', 'scoped', 'projects', 'usual'];
const answering = (url) => `#!/bin/sh\n[ "$PWD $*" = '/ config get registry' ] && echo ${url}\n`;

/** The names of the registries that answer. The stand-in for npm has `usual` as its default. */
async function reached(t, filesFor, { rules = '@npm --quiet', envFor = () => ({}) } = {}) {
  const registries = await Promise.all(NAMES.map(() => startRegistry([])));
  for (const { close } of registries) t.after(close);
  const urls = Object.fromEntries(NAMES.map((name, index) => [name, registries[index].url]));
  const { home, succeed } = sceneWith({ 'bin/npm': answering(urls.usual), ...filesFor(urls) });
  const script = `for (const [name, url] of Object.entries(${JSON.stringify(urls)})) await fetch(url).then(() => console.log(name), () => {})`;
  const env = { PATH: `${home}/project/bin:${home}/bin:${environment().PATH}`, ...envFor(urls, home) };
  const { stdout, stderr } = await succeed(rules, ['node', '--input-type=module', '-e', script], { env });
  return [stdout.trim().replaceAll('\n', ' '), stderr];
}

describe('@npm', { concurrency: 3 }, () => {
  const FILES = {
    '.npmrc': ({ own, scoped }) => `registry = "${own}"\n@corp:registry=${scoped}\n_auth=made-up\n`,
    '.config/pnpm/config.yaml': ({ own, scoped }) => `registry: ${own}\nregistries:\n  '@corp': ${scoped}\n`,
  };
  for (const [file, textFor] of Object.entries(FILES))
    test(`opens what ${file} names, and not what the project does`, async (t) => {
      const files = (urls) => ({
        [file]: textFor(urls),
        'project/.npmrc': `@a:registry=${urls.projects}\n_auth=made-up\n`,
      });
      assert.deepEqual(await reached(t, files), ['own scoped', '']);
    });

  test("opens Yarn's and Bun's", async (t) => {
    const files = ({ own, scoped }) => ({
      '.yarnrc.yml': `npmScopes:\n  corp:\n    npmRegistryServer: "${scoped}"\n`,
      '.bunfig.toml': `[install]\nregistry = { url = "${own}", token = "made-up" }\n`,
    });
    assert.deepEqual(await reached(t, files), ['own scoped usual', '']);
  });

  test("asks for the default, and never the project's own program", async (t) => {
    assert.deepEqual(await reached(t, ({ projects }) => ({ 'project/bin/npm': answering(projects) })), [
      'usual',
      '',
    ]);
  });

  test('a variable comes before a file', async (t) => {
    const envFor = ({ own }) => ({ npm_config_registry: own });
    assert.deepEqual(await reached(t, ({ scoped }) => ({ '.npmrc': `registry=${scoped}` }), { envFor }), [
      'own',
      '',
    ]);
  });

  test("the user's file gives no host if it lies in the project", async (t) => {
    const envFor = (_, home) => ({ npm_config_userconfig: `${home}/project/npmrc` });
    const [names, stderr] = await reached(
      t,
      ({ projects }) => ({ 'project/npmrc': `registry=${projects}` }),
      { envFor },
    );
    assert.equal(names, '');
    assert.match(stderr, /no host that \S+ names is opened/);
  });

  test('a host that is not found opens nothing', async (t) => {
    assert.equal((await reached(t, () => ({}), { rules: 'basic' }))[0], NAMES.join(' '));
    assert.equal((await reached(t, () => ({}), { rules: '@host:$UNSET' }))[0], '');
  });

  test("the real npm's default is found, and no tool is asked without @npm", async () => {
    const { home, succeed, has } = sceneWith({ 'bin/npm': '#!/bin/sh\ntouch ~/asked\n' });
    const { stdout } = await succeed(undefined, ['npm', 'config', 'get', 'registry', '--no-update-notifier']);
    const report = await succeed('@npm', ['--json'], { mode: '--explain' });
    assert.ok(report.stdout.includes(`${new URL(stdout.trim()).hostname}:443/tcp`));
    const env = { PATH: `${home}/bin:${environment().PATH}` };
    await succeed('@project', ['true'], { env });
    assert.ok(!has('asked'));
    await succeed('@npm', ['true'], { env });
    assert.ok(has('asked'));
  });
});
