// A token in a coding agent's own settings is hidden, and settings without one stay readable.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OWNERS } from '../profiles/home.mjs';
import { sceneWith, TOKEN } from './scene.mjs';

const WITH_TOKENS = {
  '.claude/settings.json': JSON.stringify({ env: { ANTHROPIC_AUTH_TOKEN: TOKEN } }),
  '.claude/settings.local.json': JSON.stringify({ env: { ANTHROPIC_CUSTOM_HEADERS: `x-api-key: ${TOKEN}` } }),
  'claude/settings.json': JSON.stringify({ env: { ANTHROPIC_API_KEY: TOKEN } }, null, 2),
  '.codex/config.toml': `[mcp_servers.a]\nhttp_headers = { Authorization = "Bearer ${TOKEN}" }\n`,
  'codex/config.toml': `[model_providers.a]\nexperimental_bearer_token   = "${TOKEN}"\n`,
  '.gemini/settings.json': JSON.stringify({ mcpServers: { a: { args: ['--api-key', TOKEN] } } }, null, 2),
  '.config/anthropic/credentials/default.json': TOKEN,
};
const WITHOUT = {
  '.claude/settings.json': '{"apiKeyHelper":"print-key","permissions":{"allow":["token","Bash"]}}',
  '.codex/config.toml': 'env_key = "GATEWAY_KEY"\nbearer_token_env_var = "MCP_TOKEN"\n',
  '.gemini/settings.json': '{"headers":{"Authorization":"Bearer $MCP_TOKEN"}}',
};

async function readable(files, rules, user) {
  const { home, succeed } = sceneWith(files, { user });
  const env = { CLAUDE_CONFIG_DIR: `${home}/claude`, CODEX_HOME: `${home}/codex` };
  const { stdout } = await succeed(rules, `cd; grep -ls . ${Object.keys(files).join(' ')}; true`, { env });
  return stdout.split('\n').filter(Boolean);
}

describe("agents' settings", { concurrency: 3 }, () => {
  for (const user of OWNERS)
    test(`are hidden if they hold a token, for ${user.name}`, { skip: user.skip }, async () => {
      assert.deepEqual(await readable(WITH_TOKENS, undefined, user), Object.keys(WITH_TOKENS));
      for (const rules of ['@no-secrets', '@claude'])
        assert.deepEqual(await readable(WITH_TOKENS, rules, user), [], rules);
    });

  test('are readable if they only name one', async () => {
    assert.deepEqual(await readable(WITHOUT, '@project'), Object.keys(WITHOUT));
  });
});
