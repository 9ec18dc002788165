// What an earlier command has left behind must not steer the planning of the next one, which is not confined.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describe, test } from 'node:test';
import { environment } from '../support/harness.mjs';
import { sceneWith, TOKEN } from './scene.mjs';

const NPMRC = `ignore-scripts=true\n_auth=${TOKEN}\n`;

function replaceByLink(path, target) {
  fs.rmSync(path, { recursive: true, force: true });
  fs.symlinkSync(target, path);
}

describe('a planted link', { concurrency: 3 }, () => {
  const FOLDERS = {
    'a copy': 'dirname "$npm_config_userconfig"',
    'a private folder': 'echo "$PPRIV_CACHE"',
  };
  for (const [name, script] of Object.entries(FOLDERS))
    test(`in the place of ${name} is neither opened nor written`, async () => {
      const { home, succeed } = sceneWith({ '.npmrc': NPMRC });
      const folder = (await succeed('@project', script)).stdout.trim();
      assert.ok(folder.startsWith(`${home}/.cache/ppriv`), folder);
      replaceByLink(folder, `${home}/.ssh`);
      assert.equal((await succeed('@project', 'cat ~/.ssh/id; touch ~/.ssh/new; true')).stdout, '');
      assert.deepEqual(fs.readdirSync(`${home}/.ssh`), ['id']);
    });

  test('cannot be put beside the copies by a command that may write the cache', async () => {
    const { succeed, has } = sceneWith({ '.npmrc': NPMRC, '.cache/other/file': '' });
    const script = 'cd ~/.cache; ln -s / other/link; ln -s / ppriv-settings/link; true';
    await succeed('@offline,{file_write}:~/.cache/*', script);
    assert.deepEqual([has('.cache/other/link'), has('.cache/ppriv-settings/link')], [true, false]);
  });

  test("does not pass a secret off as the project's .npmrc", async () => {
    const { home, succeed } = sceneWith({ '.env': `INITIAL_PIN=${TOKEN}\nAPI_TOKEN=${TOKEN}\n` });
    replaceByLink(`${home}/project/.npmrc`, `${home}/.env`);
    assert.equal((await succeed('@workspace', 'cat .npmrc "$npm_config_userconfig"; true')).stdout, '');
  });
});

describe('the tool that is asked for its registry', { concurrency: 3 }, () => {
  const NPM = '#!/bin/sh\nenv > ~/asked\n';

  test('is not one that was installed higher up in the project', async () => {
    const planted = 'project/node_modules/.bin/npm';
    const { home, succeed, has } = sceneWith({
      'bin/npm': NPM,
      [planted]: '#!/bin/sh\ntouch ~/planted\n',
      'project/part/package.json': '{}',
    });
    const env = { PATH: `${home}/${dirname(planted)}:${home}/bin:${environment().PATH}` };
    await succeed('@npm', ['true'], { env, at: 'project/part' });
    assert.deepEqual([has('asked'), has('planted')], [true, false]);
  });

  test('gets no variable that leads into the project', async () => {
    const { home, succeed } = sceneWith({ 'bin/npm': NPM, 'my project/package.json': '{}' });
    const env = {
      PATH: `${home}/bin:${environment().PATH}`,
      NODE_OPTIONS: '--no-deprecation',
      WITH_BLANK: `${home}/my project/a`,
      WITH_TILDE: '~/my project/a',
      AS_ADDRESS: `file://${home}/my project/a`,
      ELSEWHERE: `${home}/bin`,
    };
    await succeed('@npm', ['true'], { env, at: 'my project' });
    const asked = fs.readFileSync(`${home}/asked`, 'utf8');
    assert.deepEqual(
      Object.keys(env).filter((name) => asked.includes(`${name}=`)),
      ['PATH', 'ELSEWHERE'],
    );
  });
});

test('a credential that looks like a variable or a setting stays hidden', async () => {
  const files = {
    '.npmrc': '//corp.example/:_password=$made_up\n',
    '.yarnrc.yml': `npmAuthToken: "\${NPM_TOKEN:-${TOKEN}}"\n`,
    '.bunfig.toml': `[install]\nregistry = "https://pat:it's-${TOKEN}@corp.example"\n`,
    '.gradle/gradle.properties': `org.gradle.jvmargs=-Dapi.key=${TOKEN}\n`,
  };
  const script = `cd; cat ${Object.keys(files).join(' ')} "$npm_config_userconfig"; true`;
  const { succeed } = sceneWith(files);
  assert.equal((await succeed(undefined, script)).stdout, Object.values(files).join(''));
  assert.equal((await succeed('@no-secrets', script)).stdout, '');
});

describe('a file of settings with a relative path', () => {
  test('opens no host', async () => {
    const { succeed } = sceneWith({ 'project/npmrc': 'registry=https://planted.example/\n' });
    const env = { npm_config_userconfig: 'npmrc' };
    const { stdout } = await succeed('@npm', ['--json'], { mode: '--explain', env });
    assert.doesNotMatch(stdout, /planted\.example/);
  });

  test('is not copied if the user hides it', async () => {
    const { succeed } = sceneWith({ 'project/.npmrc': NPMRC });
    const script = 'cat "$npm_config_userconfig"; true';
    assert.equal((await succeed('@workspace', script)).stdout, 'ignore-scripts=true\n');
    assert.equal((await succeed('@workspace,!{file_read}:./.npmrc', script)).stdout, '');
  });
});
