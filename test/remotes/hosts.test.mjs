// Which hosts @git opens. Only the last test connects, and to a server of its own.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { homeOf, USER } from '../profiles/home.mjs';
import { needs, ROOT, run } from '../support/harness.mjs';

const TOKEN = 'made-up-token';
/** To ssh, `~` is the account's home folder, and not the test's. */
const IN_FULL = 'sed -i "s|~|$HOME|" ~/.ssh/*';
const remote = (name, url) => `git config remote.${name}.url '${url}'\n`;

async function opened(setUp, { files, options = '@git', before = '' } = {}) {
  const { sh } = await homeOf(USER, files, `${setUp}\n${IN_FULL}`);
  const script = `set -e; export GIT_SSH_COMMAND='ssh -F ~/.ssh/config'\n${before}\nppriv run ${options} --explain -v true`;
  const { status, stdout, stderr } = await sh(undefined, script);
  assert.equal(status, 0, stderr);
  assert.ok(!(stdout + stderr).includes(TOKEN));
  const hosts = stdout.match(/(?:\w+\.test|\[::1\]):\d+/g) ?? [];
  return { hosts: [...new Set(hosts)].sort().join(' '), told: stdout + stderr };
}

describe('the hosts of @git', { skip: needs('git'), concurrency: 2 }, () => {
  test('follow each form of an address, and its rewriting', async () => {
    const urls =
      `https://me:${TOKEN}@a.test/r http://b.test:81/r git://c.test/r me@d.test:r ssh://me@e.test:23/r
      [me@f.test:24]:r me@[::1]:r ../no.test:r helper::no.test https://*.no.test/r long:er/r long:r`.split(
        /\s+/,
      );
    const setUp = `${urls.map((url, index) => remote(`r${index}`, url)).join('')}
      git config remote.r0.pushurl g.test:r; git config url.no.test:.pushInsteadOf https://me
      git config url.h.test:.insteadOf long:; git config url.i.test:.insteadOf long:er
      git config url.j.test:.pushInsteadOf git://c.test/`;
    assert.equal(
      (await opened(setUp)).hosts,
      '[::1]:22 a.test:443 b.test:81 c.test:9418 d.test:22 e.test:23 f.test:24 g.test:22 h.test:22 i.test:22 j.test:22',
    );
  });

  test("follow ssh's settings", async () => {
    const config = `Host a? !ab\r\n HostName = "%h.test" # why\r\n Include ~/.ssh/more\r\nHost jumps\n ProxyJump me@b.test:24,no.test
      Host piped\n ProxyCommand nc ${TOKEN}\nMatch originalhost c.test exec false\n Port 25
      Match host ab\n HostName d.test\nHost *\n Port 26\n`;
    const files = { '.ssh/config': config, '.ssh/more': 'port 23\nInclude ~/.ssh/more\n' };
    const setUp = ['aa', 'ab', 'jumps', 'piped', 'c.test'].map((host) => remote(host, `${host}:r`)).join('');
    const { hosts, told } = await opened(setUp, { files });
    assert.equal(hosts, 'aa.test:23 b.test:24 c.test:25 c.test:26 d.test:26');
    assert.match(told, /the remote piped/);
  });

  test('come from nothing that a confined command can write', async () => {
    const setUp = `${remote('origin', 'a.test:r')}
      git config -f .gitmodules submodule.m.url https://no.test/; git config submodule.m.url https://no.test/
      git config branch.main.remote https://no.test/
      git config include.path ../shared; git config -f shared url.no.test:.insteadOf a.test:`;
    const files = { '.ssh/config': 'Include ~/project/ssh\n', 'project/ssh': 'HostName no.test\n' };
    const { hosts, told } = await opened(setUp, { files });
    assert.equal(hosts, 'a.test:22');
    assert.match(told, /no host that\s+\S+shared\s+names/);
  });

  const CASES = {
    'a folder inside': [{ before: 'cd src' }, true],
    'a worktree': [{ before: 'git worktree add -q ../other; cd ../other' }, true],
    'a repository that a confined command made inside': [
      { before: "ppriv run sh -c 'git init -q new; git -C new remote add origin a.test:r'; cd new" },
      false,
    ],
    'settings that --write opens': [{ options: '@git --write .git/config' }, false],
  };
  for (const [name, [options, isOpened]] of Object.entries(CASES))
    test(`are ${isOpened ? '' : 'not '}opened for ${name}`, async () => {
      const { hosts, told } = await opened(remote('origin', 'a.test:r'), options);
      assert.equal(hosts, isOpened ? 'a.test:22' : '');
      assert.equal(/no host that/.test(told), !isOpened);
    });

  test('are not opened where a confined command ran before there was a repository, until the user says so', async () => {
    const before = `mkdir ../new; cd ../new; ppriv run sh -c 'git init -q; git remote add origin a.test:r'
      ppriv run sh -c 'rmdir "$(dirname "$PPRIV_CACHE")/ran-without-git"' || true`;
    const { hosts, told } = await opened('', { before });
    assert.equal(hosts, '');
    assert.match(told, /no remote is opened/);
    const checked = await opened('', { before: `${before}\nrmdir ~/.cache/ppriv/*/ran-without-git` });
    assert.equal(checked.hosts, 'a.test:22');
  });

  test("a repository's settings open no other secret", async () => {
    const setUp = `git config user.signingKey ~/.netrc; git config gpg.ssh.allowedSignersFile ~/.ssh/id
      git config core.sshCommand 'ssh -F ~/.netrc'; ln -s ../.netrc ~/.ssh/link.pub`;
    const { working } = await homeOf(USER, { '.netrc': 'host made-up\n' }, setUp);
    const reads = { netrc: 'grep made ~/.netrc', key: 'grep made ~/.ssh/id' };
    assert.deepEqual(await working('@git', reads), []);
    assert.deepEqual(await working(undefined, reads), ['netrc', 'key']);
  });

  test('https works with one token', { skip: needs(ROOT, 'ip', 'openssl') }, async () => {
    const server = `require('https').createServer({ key: fs.readFileSync('key'), cert: fs.readFileSync('cert') }, (request, response) => {
      const isKnown = request.headers.authorization === 'Basic ' + btoa('me:${TOKEN}');
      response.writeHead(isKnown ? 200 : 401, { 'www-authenticate': 'Basic' });
      response.end(request.url.includes('/info/refs') ? '1'.repeat(40) + '\\trefs/heads/main\\n' : 'ref: refs/heads/main\\n');
    }).listen(443, '127.0.0.1', () => console.log('ready'))`;
    const { home } = await homeOf(ROOT, { 'server.js': server }, remote('origin', 'https://127.0.0.1/r'));
    const script = `ip link set lo up; cd; mkfifo up
      openssl req -x509 -nodes -newkey ed25519 -keyout key -out cert -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1
      node -e "$(cat server.js)" >up 2>&1 & trap "kill $!" EXIT; read line <up; cd project
      git config --global credential.https://127.0.0.1.helper ''
      git config --global --add credential.https://127.0.0.1.helper '!f() { echo username=me; echo "password=$GIT_TOKEN"; }; f'
      ppriv run @git git ls-remote || echo refused
      ppriv run @git --env GIT_TOKEN git ls-remote`;
    const env = { HOME: home, GIT_TOKEN: TOKEN, GIT_SSL_CAINFO: `${home}/cert` };
    const { stdout, stderr } = await run('unshare', ['--net', 'sh', '-ec', script], {
      env,
      timeout: 120_000,
    });
    assert.match(stdout, /^refused\n.*1{40}\trefs\/heads\/main\n$/s, stderr);
  });
});
