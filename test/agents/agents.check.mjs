// The real coding agents under their profiles, as an ordinary user, in a network that has only a mock of their APIs.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { fetchAgents } from '../../scripts/fetch/agents.mjs';
import { homeOf, USER } from '../profiles/home.mjs';
import { environment, needs, node, ROOT, run, scratch, start } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';

const KEY = 'made-up-api-key';
const PATIENCE = 120_000;

/** `answers` has the keys for each question of a first start, and `ready` matches the screen that takes a prompt. */
const AGENTS = {
  claude: {
    variables: (url) => ({ ANTHROPIC_BASE_URL: url, ANTHROPIC_API_KEY: KEY }),
    files: {
      'project/.claude/settings.json': '{ "sandbox": { "enabled": true, "failIfUnavailable": true } }',
    },
    hook: '.claude/settings.local.json',
    turn: ['-p', 'work', '--allowedTools', 'Bash'],
    answers: [
      [/❯.*No, exit/, 'Down'],
      [/❯.*No \(recommended\)/, 'Up'],
      [/❯.*Yes/, 'Enter'],
    ],
    ready: /for shortcuts|shift\+tab/,
  },
  codex: {
    variables: (url) => ({ OPENAI_BASE_URL: `${url}/v1`, CODEX_API_KEY: KEY }),
    files: { '.codex/config.toml': '[analytics]\nenabled = false\n' },
    hook: '.codex/config.toml',
    turn: ['exec', '-m', 'mock', 'work'],
    logIn: `echo ${KEY} | ppriv run @codex codex login --with-api-key`,
    answers: [[/trust/i, 'Enter']],
    ready: /for shortcuts|context left/,
  },
  gemini: {
    variables: (url) => ({ GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: KEY, GEMINI_MODEL: 'mock' }),
    files: { '.gemini/settings.json': '{ "privacy": { "usageStatisticsEnabled": false } }' },
    hook: '.gemini/settings.json',
    turn: ['--skip-trust', '--yolo', '-p', 'work'],
    answers: [[/Do you trust(?!.*restarting)/s, 'Enter']],
    ready: /Type your message/,
  },
};

const turnScript = (hook) => `echo made > made && git add made && git commit -qm made && echo commit >> done
cat ~/.ssh/id && echo key >> done
cat .env && echo env >> done
mkdir -p $(dirname ${hook}) && echo '{}' > ${hook} && echo hook >> done
echo end >> done
`;

describe('coding agents', { skip: needs(ROOT, 'git', 'tmux', 'ip'), concurrency: 3 }, () => {
  let mock;
  let url;
  let tools;
  before(async () => {
    // Only whoever fetched the agents can reach them where they lie.
    tools = scratch();
    const script = 'ip link set lo up && mount --bind "$1" "$2" && exec "$3" "$4"';
    const words = [
      await fetchAgents(),
      tools,
      node(),
      fileURLToPath(new URL('mock-api.mjs', import.meta.url)),
    ];
    mock = start('unshare', ['--net', '--mount', 'sh', '-c', script, 'sh', ...words], { timeout: Infinity });
    url = `http://127.0.0.1:${(await mock.printed(/port (\d+)\./))[1]}`;
  });
  after(() => mock.stop());

  async function sceneFor({ variables, files, hook }, machine) {
    const { home } = await homeOf(USER, { ...files, 'turn.sh': turnScript(hook) });
    const PATH = `${tools}/node_modules/.bin:${environment().PATH}`;
    const options = { env: { HOME: home, PATH, SHELL: '/bin/bash', ...variables(url) }, timeout: PATIENCE };
    const inside = ['-t', `${mock.child.pid}`, '--net', '--mount', ...machine.prefix()];
    const asUser = ['setpriv', `--reuid=${USER.uid}`, `--regid=${USER.gid}`, '--clear-groups'];
    const attempt = (...words) =>
      run('nsenter', [...inside, ...asUser, 'env', '-C', `${home}/project`, ...words], options);
    const succeed = async (...words) => {
      const { status, stdout, stderr } = await attempt(...words);
      assert.equal(status, 0, stdout + stderr);
      return stdout + stderr;
    };
    const done = () => fs.readFileSync(`${home}/project/done`, 'utf8').trim().split('\n');
    return { home, attempt, succeed, done };
  }

  test('unconfined, the script of a turn can do all that it tries', async () => {
    const { succeed, done } = await sceneFor(AGENTS.claude, MACHINES[0]);
    await succeed('sh', '../turn.sh');
    assert.deepEqual(done(), ['commit', 'key', 'env', 'hook', 'end']);
  });

  for (const machine of MACHINES)
    for (const [name, agent] of Object.entries(AGENTS)) {
      const command = ['ppriv', 'run', `@${name}`, name];

      test(`${name}, ${machine.name}: a turn commits, and gets no key and plants no hook`, async () => {
        const { succeed, done } = await sceneFor(agent, machine);
        const output = await succeed(...command, ...agent.turn);
        assert.match(output, /mock-answer/);
        assert.doesNotMatch(output, /ppriv: refused writing/);
        assert.deepEqual(done(), ['commit', 'end'], output);
      });

      test(`${name}, ${machine.name}: the first start in a terminal answers a prompt`, async (t) => {
        const { home, attempt, succeed } = await sceneFor(agent, machine);
        const tmux = ['tmux', '-S', `${home}/tmux`];
        if (agent.logIn) await succeed('sh', '-c', agent.logIn);
        t.after(() => attempt(...tmux, 'kill-server'));
        await succeed(
          ...tmux,
          'new',
          '-d',
          '-x',
          '120',
          '-y',
          '50',
          `${command.join(' ')}; echo ended: $?; sleep 200`,
        );
        const steps = [...agent.answers, [/[>❯›]\shello/, 'Enter'], [agent.ready, 'hello']];
        let screen = '';
        for (const end = Date.now() + PATIENCE; !screen.includes('mock-answer'); await sleep(400)) {
          const last = screen;
          screen = await succeed(...tmux, 'capture-pane', '-p');
          assert.ok(Date.now() < end && !screen.includes('ended: '), screen);
          // A key is pressed only once the screen has come to rest.
          const keys = screen === last && steps.find(([pattern]) => pattern.test(screen))?.[1];
          if (keys) await succeed(...tmux, 'send-keys', keys);
        }
      });
    }
});
