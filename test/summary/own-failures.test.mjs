// A command that fails is offered a secret only if it shows some sign of using it.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { sceneWith, TOKEN } from '../settings/scene.mjs';
import { needs } from '../support/harness.mjs';
import { LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { startRegistry } from '../support/registry.mjs';
import { projectOf, summaryIn } from './scene.mjs';

const FAILS = 'process.exitCode = 1';
const FILES = {
  'project/package.json': JSON.stringify({
    scripts: { test: 'node --test a.test.js', all: 'npm run -s deploy', deploy: 'node bin/deploy.js' },
  }),
  'project/a.test.js': `// It needs neither .env nor API_TOKEN.\nconst a = { env: process.env }\n  .env; ${FAILS}`,
  'project/broken.js': 'const = ;',
  'project/bin/deploy.js': `require('../lib/config')`,
  'project/lib/config.js': `const { API_TOKEN } = process.env; ${FAILS}`,
  'project/lib/loader.js': `require('dotenv').config()`,
  'project/lib/cloud.js': `if (0) path.join(os.homedir(), '.ssh/id'); ${FAILS}`,
  'project/api/package.json': '{}',
  'project/api/test/a.js': `require('../../lib/config.js')`,
  'dotfiles/npmrc': '_auth=made-up',
};

describe('a failure with nothing refused', { skip: needs(USER, 'git'), concurrency: 2 }, () => {
  for (const machine of [PLAIN, LIKE_UBUNTU])
    it(`gets one line and no option, ${machine.name}`, async () => {
      const { sh } = await projectOf(USER, FILES, machine);
      const commands = [
        'npm -s test',
        'node broken.js',
        `sh -c 'grep -q none lib/config.js .env.example'`,
        'npx -c false',
      ];
      for (const command of commands) {
        const { status, stderr } = await sh(`ppriv run ${command}`);
        assert.notEqual(status, 0);
        assert.match(summaryIn(stderr).join('\n'), /^in case it matters, [^\n]*$/, command);
        assert.doesNotMatch(stderr, /--(read|env) /);
      }
    });

  for (const [sign, line, option] of [
    ['a module that a nested script imports', 'ppriv run npm run -s all', /^--env API_TOKEN$/],
    ['a test that the runner finds', 'cd api && ppriv run node --test', /^--env API_TOKEN$/],
    ['dotenv', 'ppriv run node lib/loader.js', /^--read \.env$/],
    ['a framework', `ppriv run sh -c 'false && vite build'`, /^--read \.env --read \.env\.local$/],
    ['one file of a hidden folder', 'ppriv run node lib/cloud.js', /^--read \S+\/\.ssh\/id$/],
  ])
    it(`gets one line with the option, for ${sign}`, async () => {
      const lines = summaryIn((await (await projectOf(USER, FILES)).sh(line)).stderr);
      assert.equal(lines.length, 1, lines.join('\n'));
      assert.match(/^it may need .*only if you trust .*, add: (.*)/.exec(lines[0])?.[1] ?? lines[0], option);
    });
});

describe('a failed install', { skip: needs(USER), concurrency: 2 }, () => {
  const packages = [{ name: 'failing', version: '1.0.0', scripts: { postinstall: 'exit 1' } }];
  async function installing(t, name, { token, written = TOKEN } = {}) {
    const registry = await startRegistry(packages, { token });
    t.after(registry.close);
    const files = { '.npmrc': `//127.0.0.1:${registry.port}/:_authToken=${written}\n` };
    const { attempt } = sceneWith(files, { env: { ...registry.env, NPM_TOKEN: TOKEN } });
    const { status, stderr } = await attempt('@npm', ['npm', 'install', name]);
    assert.notEqual(status, 0);
    assert.ok(registry.requests.includes(name), stderr);
    return summaryIn(stderr).flatMap((line) => /401.*(--(read|env) \S+)/.exec(line)?.[1] ?? []);
  }

  it('is offered the token if the registry turned it away, or may hide the package', async (t) => {
    assert.deepEqual(await installing(t, 'failing', { token: TOKEN }), ['--read ~/.npmrc']);
    assert.deepEqual(await installing(t, '@corp/private'), ['--read ~/.npmrc']);
  });

  it('is offered the variable that holds the token', async (t) => {
    const written = `\${NPM_TOKEN}`;
    assert.deepEqual(await installing(t, 'failing', { token: TOKEN, written }), ['--env NPM_TOKEN']);
  });

  it('is offered it, under a tool that keeps no log, only if a package has not arrived', async () => {
    const { attempt } = sceneWith({
      '.npmrc': `registry=http://127.0.0.1:9/\n//127.0.0.1:9/:_authToken=${TOKEN}\n`,
      'project/node_modules/arrived/package.json': '{}',
    });
    await attempt(undefined, 'ln -s /bin/false pnpm');
    const isOffered = async (...args) => /401/.test((await attempt('@npm', ['./pnpm', ...args])).stderr);
    assert.equal(await isOffered('add', 'absent@1'), true);
    assert.equal(await isOffered('add', 'arrived@1'), false);
    assert.equal(await isOffered('test'), false);
  });

  it('is offered none for a failing script or a mistyped name', async (t) => {
    assert.deepEqual(await installing(t, 'failing'), []);
    assert.deepEqual(await installing(t, 'faling'), []);
  });
});
