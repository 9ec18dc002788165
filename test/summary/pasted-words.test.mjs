// A command chooses the names in the advice, and people paste that into any shell.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sceneWith } from '../settings/scene.mjs';

test('advice is quoted for zsh and fish too', async () => {
  const names = ['=ls/.env', ".env.a\\';id"];
  const { attempt } = sceneWith(Object.fromEntries(names.map((name) => [`project/${name}`, 'A=b'])));
  const { stderr } = await attempt('@npm', ['cat', ...names], {
    env: { npm_config_registry: 'http://127.0.0.1:9' },
  });
  assert.ok(stderr.includes("--read '=ls/.env'"), stderr);
  assert.ok(stderr.includes(String.raw`--read '.env.a'\\''\'';id'`), stderr);
});
