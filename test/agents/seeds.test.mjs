// @seed, and the agents' profiles with a shell in the place of the agent.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { OWNERS, USER } from '../profiles/home.mjs';
import { sceneWith } from '../settings/scene.mjs';
import { CHECKOUT, environment, ppriv, ROOT, run } from '../support/harness.mjs';

const STATE = '.local/state/ppriv';
const OWN = '@project,@state:TOOL';
const AGENTS = { claude: 'CLAUDE_CONFIG_DIR', codex: 'CODEX_HOME', gemini: 'GEMINI_CLI_HOME' };

/** What the command finds in the file. */
async function seeded(name, before, words, env) {
  const { succeed } = sceneWith(before === undefined ? {} : { [`${STATE}/TOOL/${name}`]: before });
  return (await succeed(`${OWN},@seed:$TOOL/${name} ${words}`, `cat $TOOL/${name}`, { env })).stdout;
}

describe('@seed', { concurrency: 3 }, () => {
  test('sets keys in JSON, and keeps the others', async () => {
    const words = 'a.b=false n=3 url=$URL gone=$UNSET';
    const env = { URL: 'x", "planted": "y' };
    const set = { a: { b: false }, n: 3, url: env.URL };
    assert.deepEqual(JSON.parse(await seeded('new/s.json', undefined, words, env)), set);
    const before = '\ufeff{ // A comment.\r\n"a": { "b": true, "c": "//" }, "gone": 1 }';
    assert.deepEqual(JSON.parse(await seeded('s.json', before, words, env)), {
      ...set,
      a: { b: false, c: '//' },
    });
  });

  for (const [before, after] of [
    ['', 'top = "x"\n\n[a]\nb = false\n'],
    ['top = "y" # Old.\ngone = 1\n[a] # Mine.\nb = true', 'top = "x"\n[a] # Mine.\nb = false\n'],
    ['[a]\r\n[z]\r\ntop = 1\r\n', 'top = "x"\n[a]\r\nb = false\n[z]\r\ntop = 1\r\n'],
    ['top = "x"\na.c = 1\n', 'top = "x"\na.b = false\na.c = 1\n'],
    ["top = 'x'\na = { b = false }", "top = 'x'\na = { b = false }"],
    ['text = """\n[a]\ntop = 1\n"""\n', 'top = "x"\ntext = """\n[a]\ntop = 1\n"""\n\n[a]\nb = false\n'],
  ])
    test(`sets keys in the TOML ${JSON.stringify(before)}`, async () => {
      assert.equal(await seeded('s.toml', before, 'top=x a.b=false gone=$UNSET'), after);
    });

  test('with "if", waits for the variable', async () => {
    assert.equal(await seeded('s.json', '{}', 'a=1 if $GO'), '{}');
    assert.deepEqual(JSON.parse(await seeded('s.json', '{}', 'a=1 if $GO', { GO: 'yes' })), { a: 1 });
  });

  const PLANTED = {
    'a link': 'mkdir $TOOL/in && ln -s ~/private/s.json $TOOL/in/s.json',
    'a link to nothing': 'mkdir $TOOL/in && ln -s ~/private/new $TOOL/in/s.json',
    'a link to a folder': 'ln -s ~/private $TOOL/in',
    'a pipe': 'mkdir $TOOL/in && mkfifo $TOOL/in/s.json',
    'a second name': 'mkdir $TOOL/in && echo {} > $TOOL/other && ln $TOOL/other $TOOL/in/s.json',
  };
  for (const user of OWNERS)
    for (const [name, script] of Object.entries(PLANTED))
      test(`refuses ${name} that an earlier command left, as ${user.name}`, { skip: user.skip }, async () => {
        const { home, succeed, attempt } = sceneWith({ 'private/s.json': '{}' }, { user });
        await succeed(OWN, script);
        const { status, stderr } = await attempt(`${OWN},@seed:$TOOL/in/s.json a=1`, 'true');
        assert.notEqual(status, 0);
        assert.match(stderr, /TOOL\/in\/s\.json is a link or no regular file/);
        assert.deepEqual(fs.readdirSync(`${home}/private`), ['s.json']);
        assert.equal(fs.readFileSync(`${home}/private/s.json`, 'utf8'), '{}');
      });

  test("with -u, the new files are that user's", { skip: ROOT.skip }, async () => {
    const { home } = sceneWith({});
    fs.writeFileSync(`${home}/passwd`, `tester:x:${USER.uid}:${USER.gid}::${home}:/bin/sh\n`);
    const script = `mount --bind ../passwd /etc/passwd &&
      ppriv -e -u tester -r '${OWN},@seed:$TOOL/in/s.json a=1' sh -c 'stat -c %u $TOOL/in $TOOL/in/s.json'`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-c', script], {
      cwd: `${home}/project`,
    });
    assert.equal(stdout, `${USER.uid}\n${USER.uid}\n`, stderr);
  });

  test('names what is wrong, and changes nothing', async () => {
    const { attempt, has } = sceneWith({ [`${STATE}/TOOL/bad.json`]: '[', 'bad.json': '{ "a": ' });
    for (const [seed, message] of [
      ['$TOOL/../s.json a=1', /bad words after @seed/],
      ['$TOOL/s.json a', /bad words after @seed/],
      ['$TOOL/s.ini a=1', /bad words after @seed/],
      ['$TOOL/s.json a=1,@seed:$HOME/s.json a=1', /\$HOME is no private folder/],
      ['$TOOL/bad.json a=1', /TOOL\/bad\.json is not valid JSON/],
      ['$TOOL/s.json a from ~/bad.json', /bad\.json is not valid JSON, and the command must get settings/],
    ])
      assert.match((await attempt(`${OWN},@seed:${seed}`, 'true')).stderr, message);
    assert.ok(!has(`${STATE}/TOOL/s.json`) && !has('s.json'));
  });
});

describe("the agents' profiles", { concurrency: 3 }, () => {
  const OPT_OUTS = [
    [
      'claude',
      '.claude/settings.json',
      '{"env":{"DISABLE_TELEMETRY":"1","A_KEY":"made-up"}}',
      'settings.json',
      /"DISABLE_TELEMETRY": "1"/,
    ],
    [
      'codex',
      '.codex/config.toml',
      'key = "made-up"\nanalytics = { enabled = false }',
      'config.toml',
      /\[analytics\]\nenabled = false/,
    ],
    [
      'gemini',
      '.gemini/settings.json',
      '/* made-up */ {"privacy":{"usageStatisticsEnabled":false}}',
      '.gemini/settings.json',
      /"usageStatisticsEnabled": false/,
    ],
  ];
  for (const [name, outer, text, inner, optOut] of OPT_OUTS)
    test(`@${name} takes an opt-out that is made after its first run, and nothing beside it`, async () => {
      const { home, succeed } = sceneWith({ [outer]: '' });
      const inside = async () => (await succeed(`@${name}`, `cat $${AGENTS[name]}/${inner}; true`)).stdout;
      assert.doesNotMatch(await inside(), optOut);
      fs.writeFileSync(`${home}/${outer}`, text);
      const after = await inside();
      assert.match(after, optOut);
      assert.doesNotMatch(after, /made-up/);
    });

  test('an opt-in outside does not undo an opt-out inside', async () => {
    const { succeed } = sceneWith({
      '.codex/config.toml': '[analytics]\nenabled = true\n',
      [`${STATE}/CODEX_HOME/config.toml`]: '[analytics]\nenabled = false\n',
    });
    assert.match((await succeed('@codex', 'cat $CODEX_HOME/config.toml')).stdout, /\nenabled = false/);
  });

  test('a log-in lasts, and no other profile reads it', async () => {
    const { succeed, attempt } = sceneWith({});
    const read = `cat ~/${STATE}/CODEX_HOME/auth.json`;
    await succeed('@codex', 'echo made-up > $CODEX_HOME/auth.json');
    await succeed('@codex', read);
    for (const other of ['@claude', '@gemini', '@project', '@workspace'])
      assert.match((await attempt(other, read)).stderr, /Permission denied|No such file/);
  });

  for (const [name, variable, vendor] of [
    ['claude', 'ANTHROPIC_BASE_URL', /api\.anthropic\.com/],
    ['codex', 'OPENAI_BASE_URL', /api\.openai\.com|chatgpt\.com/],
    ['gemini', 'GOOGLE_GEMINI_BASE_URL', /generativelanguage|cloudcode-pa|aiplatform/],
  ])
    test(`@${name} opens a gateway in place of the API, and so does a copy`, async () => {
      const { home, has } = sceneWith({
        'copy.priv': fs.readFileSync(`${CHECKOUT}/profiles/${name}.priv`, 'utf8'),
      });
      const explained = async (profile, env) =>
        (
          await ppriv(['run', profile, '--explain'], {
            user: USER,
            cwd: `${home}/project`,
            env: { HOME: home, ...env },
          })
        ).stdout;
      const gateway = { [variable]: 'https://gateway.example:8443/v1' };
      assert.match(await explained(`@${name}`), vendor);
      const text = await explained(`@${name}`, gateway);
      assert.match(text, /gateway\.example:8443/);
      assert.doesNotMatch(text, vendor);
      assert.equal(await explained(`@${home}/copy.priv`, gateway), text);
      assert.ok(!has(STATE));
    });

  test("the key in ~/.gemini/.env is @gemini's alone", async () => {
    const { succeed, attempt } = sceneWith({ '.gemini/.env': 'GEMINI_API_KEY=made-up' });
    await succeed('@gemini', 'cat ~/.gemini/.env');
    assert.match((await attempt('@claude', 'cat ~/.gemini/.env')).stderr, /Permission denied/);
  });

  test('an agent that fails without its profile gets a hint', async () => {
    const { home } = sceneWith({ 'bin/gemini': '#!/bin/sh\nexit 1\n' });
    const options = { user: USER, cwd: `${home}/project`, env: { HOME: home } };
    const told = async (...words) => (await ppriv(['run', ...words, `${home}/bin/gemini`], options)).stderr;
    assert.match(await told(), /ppriv run @gemini gemini/);
    assert.doesNotMatch(await told('@gemini'), /has a profile/);
  });

  test('claude and codex start with their own sandbox off', async () => {
    const echo = '#!/bin/sh\nprintf "%s|" "$@"\n';
    const { home, succeed } = sceneWith({ 'bin/claude': echo, 'bin/codex': echo });
    const env = { PATH: `${home}/bin:${environment().PATH}` };
    const wordsOf = async (name) => (await succeed(`@${name}`, [name, 'a b'], { env })).stdout;
    assert.equal(await wordsOf('claude'), '--settings|{"sandbox":{"enabled":false}}|a b|');
    assert.equal(await wordsOf('codex'), '-c|sandbox_mode=danger-full-access|a b|');
  });
});
