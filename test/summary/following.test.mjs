// Real failures under `ppriv run`, each of which passes once its summary has been followed.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { OWNERS, USER } from '../profiles/home.mjs';
import { serve } from '../support/arena.mjs';
import { needs, ROOT, run, scratch } from '../support/harness.mjs';
import { LIKE_DOCKER, PLAIN } from '../support/machines.mjs';
import { following, projectOf, summaryIn } from './scene.mjs';

const FILES = {
  'project/package.json': JSON.stringify({ scripts: { deploy: 'node deploy.js' } }),
  'project/deploy.js': 'process.exit(process.env.API_TOKEN ? 0 : 1)',
  'project/fetch.js': `fetch('http://api.example:8080/').then((response) => response.text())`,
  'project/connect.js': `const [to] = process.argv.slice(2); require('net').connect(+to || to).on('connect', () => process.exit())`,
  'project/a.c': 'int main(void) { return 0; }',
  '.cache/other/file': '',
  'notes.txt': '',
  'dotfiles/npmrc': '',
};

async function check(sh, command, advised) {
  const first = await sh(`ppriv run ${command}`);
  assert.notEqual(first.status, 0, first.stderr);
  assert.match(first.stderr, advised);
  assert.doesNotMatch(first.stderr, /made-up/);
  const second = await sh(following(first.stderr, command));
  assert.deepEqual([second.status, summaryIn(second.stderr)], [0, []], first.stderr + second.stderr);
}

const CASES = {
  'a compiler that writes outside the project': () => ['cc a.c -o "$OUT/a"', /add: --write \S+scratch-\w+\n/],
  'appending to a file in the home folder': () => [
    `sh -c 'echo a >> ~/notes.txt'`,
    /add: --write \S+\/notes\.txt\n/,
  ],
  'a new file in the home folder': () => ['touch ~/out.txt', /denied, add: --write \S+\/out\.txt\n/],
  'a new secret in the home folder': () => [
    `sh -c 'echo a > ~/.pgpass'`,
    /trust.* add: --write \S+\/\.pgpass\n/,
  ],
  "a tool's own cache folder": () => [
    `sh -c 'mkdir -p ~/.cache/tool/a && touch ~/.cache/tool/a/b'`,
    /add: --write \S+\/\.cache\/tool\n/,
  ],
  'a variable that an npm script needs': () => ['npm run -s deploy', /add: --env API_TOKEN\n/],
  "the project's .env": () => ['grep -q up .env', /trust.* add: --read \.env\b/],
  'a secret in the home folder': () => [
    `sh -c 'grep -q up ~/.netrc'`,
    /trust.* add: .*--read \S+\/\.netrc\n/,
  ],
  'a guarded file that is new': () => [`sh -c 'echo a > .npmrc'`, /trust.* add: --write \.npmrc\n/],
  'a guarded folder that is new': () => [
    `sh -c 'mkdir -p .vscode && echo a > .vscode/b'`,
    /trust.* add: --write \.vscode\n/,
  ],
  "git's settings": () => ['git config core.pager less', /trust.* add: --write \.git\/config\n/],
  "another program's server": async () => [
    `node connect.js ${(await serve(0, '127.0.0.1')).port}`,
    /add: --net localhost:\d+\n/,
  ],
  'a named socket': async () => [
    `node connect.js ${await serve({ path: `${scratch()}/socket`, writableAll: true })}`,
    /add: --socket \S+\/socket\n/,
  ],
};

for (const [user, machine] of [
  [ROOT, PLAIN],
  [USER, LIKE_DOCKER],
]) {
  describe(`following the summary, as ${user.name}, ${machine.name}`, {
    skip: needs(user, 'git'),
    concurrency: 2,
  }, () => {
    for (const [name, make] of Object.entries(CASES))
      it(`mends ${name}`, async () => check((await projectOf(user, FILES, machine)).sh, ...(await make())));
  });
}

describe('names', { skip: needs(ROOT, 'ip', 'curl'), concurrency: 2 }, () => {
  async function withNames(user, nameServer = '127.0.0.1') {
    const { home, cwd, records } = await projectOf(user, FILES);
    fs.writeFileSync(`${home}/resolv.conf`, `nameserver ${nameServer}\nsearch corp.example\n`);
    const setUp = `ip link set lo up && mount --bind ${home}/resolv.conf /etc/resolv.conf && exec "$@"`;
    const server = [
      'node',
      fileURLToPath(new URL('network.mjs', import.meta.url)),
      `${user.uid}`,
      `${user.gid}`,
    ];
    const sh = (line) =>
      run('unshare', ['--net', '--mount', 'sh', '-c', setUp, 'sh', ...server, line], {
        cwd,
        env: { HOME: home },
      });
    return { sh, records };
  }

  for (const user of OWNERS)
    it(`advises a host with the port in the script, as ${user.name}`, async () =>
      check((await withNames(user)).sh, 'node fetch.js', /add: --net api\.example:8080\n/));

  it('advises a host where no route leads to the name server', async () => {
    const { sh } = await withNames(USER, '192.0.2.53');
    for (const command of ['curl -s https://api.example', `node -e 'dns.promises.resolve("api.example")'`])
      assert.match((await sh(`ppriv run ${command}`)).stderr, /add: --net api\.example\n/);
    const allowed = await sh(`ppriv run --net api.example node -e 'dns.promises.resolve("api.example")'`);
    assert.match(allowed.stderr, /ESERVFAIL/);
  });

  it('advises a host alone for port 443, and tells it once despite a search domain', async () => {
    const { sh, records } = await withNames(USER);
    await check(sh, 'curl -s http://api.example:443', /access to api\.example\n.*add: --net api\.example\n/);
    const { stderr } = await sh('ppriv run --refusals refusals curl -s http://api.example');
    assert.match(stderr, /add: --net api\.example:80\n/);
    const names = records().filter(({ access }) => access === 'net');
    assert.deepEqual(
      names.map(({ object, pid }) => [object, pid > 1]),
      [['api.example', true]],
    );
  });

  it('tells an address by the name that led to it', async () => {
    const { stderr } = await (await withNames(USER)).sh('ppriv run --net api.example node fetch.js');
    assert.match(stderr, /access to api\.example:8080\n.*add: --net api\.example:8080\n/);
  });

  it('never turns a name into the whole network, or a wildcard', async () => {
    const script = `for (const name of ['all', '*.example']) dns.resolve4(name, () => {})`;
    const { stderr } = await (await withNames(USER)).sh(`ppriv run node -e "${script}"`);
    assert.match(stderr, /access to .*\*\.example/);
    assert.match(stderr, /add: --net all:443\n$/);
  });
});

describe('-D', { skip: needs(USER, 'git') }, () => {
  it("advises in run's options", async () => {
    const { sh, outside } = await projectOf(USER);
    const command = `sh -c 'cat .env >/dev/null; a=$?; echo > ${outside}/a && exit $a'`;
    const { stderr } = await sh(`ppriv run -D ${command}`);
    assert.match(stderr, new RegExp(`add: --write ${outside}\n.*trust.* add: --read \\.env\n$`));
    assert.equal((await sh(following(stderr, command))).status, 0);
  });
});
