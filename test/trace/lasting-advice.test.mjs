// Advice adds something new, and still works when the names of the next run differ. Each test follows it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { serve } from '../support/arena.mjs';
import { needs, node, ORDINARY, ROOT, run, scratch, start, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { debug, follow, learnAndReplay, pasting, project, saidBy, sh } from './scene.mjs';

const HERE = ['-r', '{file_write}:./*'];
const WORKSPACE = ['-r', '@workspace'];

/** Returns the denied run, once the advice has let two more through. */
async function adviseAndFollow(options, command, place) {
  const first = await debug([...options, ...command], place);
  assert.notEqual(first.status, 0);
  for (const _ of [1, 2]) {
    const next = await follow(first, options, command, place);
    assert.equal(next.status, 0, first.stderr + next.stderr);
  }
  return first;
}

const SHORT_LIVED = {
  'a lock': 'mkdir ~/.tool.json.lock && rm -r ~/.tool.json.lock',
  'a lock that only the script shows': 'held=~/.cache/busy; mkdir $held && rmdir $held',
  'a process id': 'mkdir ~/.cache/job.$$',
  'a time': 'mkdir ~/.cache/run-$(date +%s%N)',
  'a UUID': 'mkdir ~/.cache/$(cat /proc/sys/kernel/random/uuid)',
  'a draft': 'mkdir ~/.cache/index.tmp && mv ~/.cache/index.tmp ~/.cache/$$',
  'a file with a process id': 'echo >~/log.$$',
};

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [name, script] of Object.entries(SHORT_LIVED)) {
      test(`-D does not advise making ${name}`, async () => {
        const first = await adviseAndFollow(HERE, sh(script), project(user, { '../.cache/other': '' }));
        assert.doesNotMatch(saidBy(first).join('\n'), /mkdir -p|make .* (beforehand|first)/);
      });
    }

    for (const [name, options, suffix] of [
      ['in spite of @tmp', [...HERE, '-r', '@tmp'], 'daemon'],
      ['under a profile', ['-r', '@offline'], 'daemon'],
      ['that is named after the user', HERE, user.uid],
    ]) {
      test(`-D does not advise @tmp for a fixed folder in /tmp ${name}`, async () => {
        const place = project(user);
        const env = {
          ...place.env,
          TMPDIR: '',
          LC_FOLDER: `/tmp/${place.home.split('/').at(-1)}-${process.pid}-${suffix}`,
        };
        const script = 'fs.mkdirSync(process.env.LC_FOLDER, 0o700); fs.rmdirSync(process.env.LC_FOLDER)';
        const first = await adviseAndFollow(options, ['node', '-e', script], { ...place, env });
        assert.equal(first.advice, "-r '{file_write}:/tmp/*'");
        assert.match(first.stderr, /takes in other programs' temporary files/);
      });
    }
  });
}

describe('names that change', TOGETHER, () => {
  const user = ORDINARY;

  test('a lasting folder with digits in its name is still made and granted alone', async () => {
    const first = await adviseAndFollow(HERE, sh('mkdir -p ~/.w3m-2.0 ~/.clock'), project(user));
    assert.match(first.stderr, /make the folder first: mkdir -p \S+\/\.w3m-2\.0 \S+\/\.clock\n/);
  });

  test('--learn grants the folder above one that the run has removed again', async () => {
    const command = [
      'node',
      '-e',
      'const held = os.homedir() + "/.bu" + "sy"; fs.mkdirSync(held); fs.rmdirSync(held)',
    ];
    const { text } = await learnAndReplay(command, () => project(user));
    assert.doesNotMatch(text, /must be there/);
  });

  test("the advice for an agent's socket works at the next login, and opens no other", async () => {
    const [folder, options] = [scratch(), ['-r', '@loopback']];
    const reach = async (name) => {
      fs.mkdirSync(`${folder}/${name.split('/')[0]}`, 0o755);
      await serve({ path: `${folder}/${name}`, writableAll: true });
      return [probe(), `connect_local=${folder}/${name}`];
    };
    const first = await debug([...options, ...(await reach('ssh-Ab3dEf6hIj/agent.12'))], { user });
    assert.match(first.stderr, /every socket whose path starts so/);
    assert.equal(
      (await follow(first, options, await reach('ssh-Zy9xWv6tSr/agent.34'), { user })).stdout,
      '0\n',
    );
    assert.equal((await follow(first, options, await reach('other/socket'), { user })).stdout, '13\n');
  });
});

test('a power that the command has dropped itself is not advised again', { skip: ROOT.skip }, async () => {
  const [place, chown] = [project(ROOT), ['chown', '5', 'file']];
  const dropping = ['setpriv', '--bounding-set=-chown', '--inh-caps=-chown', '--ambient-caps=-chown'];
  const first = await debug(['-s', 'A+file_chown', ...dropping, ...chown], place);
  assert.deepEqual(saidBy(first), [
    'the command gave up file_chown by itself: grant that in its own specification',
  ]);
  assert.equal((await debug(['-s', 'A+file_chown', ...chown], place)).status, 0);
});

test('a hidden variable is named, and its value is not', async () => {
  const [place, command] = [project(ORDINARY, {}, { API_KEY: 'made-up' }), sh('test -n "$API_KEY"')];
  const { stderr } = await debug([...WORKSPACE, ...command], place);
  assert.match(stderr, /keep these variables from the command: API_KEY/);
  assert.doesNotMatch(stderr, /made-up|HOME/);
  assert.equal((await debug([...WORKSPACE, '-r', '{env}:API_KEY', ...command], place)).status, 0);
});

const RESOLVER = '/run/systemd/resolve/io.systemd.Resolve';
/** Asks the proxy if it knows of one, and else the host. */
const FETCH = `const { hostname: host, port } = new URL(process.env.https_proxy ?? 'http://far.example:443');
  net.connect(port, host).on('connect', () => process.exit(0))`;

/** A machine with loopback alone, a proxy and a resolver's socket, but no name server. Returns how to run there. */
async function shutInMachine(context, sources, env) {
  const place = project(
    ORDINARY,
    { resolver: 'nameserver 127.0.0.1\noptions timeout:1 attempts:1\n', sources },
    env,
  );
  const servers = `net.createServer((s) => s.end()).listen(3128, '127.0.0.1', () =>
    net.createServer((s) => s.end()).listen({ path: '${RESOLVER}', writableAll: true }, () => console.log('up')))`;
  const setUp = `ip link set lo up && mount --bind resolver /etc/resolv.conf && mount --bind sources /etc/nsswitch.conf &&
    mount -t tmpfs -o mode=755 none /run && mkdir -p /run/systemd/resolve && exec "$@"`;
  const machine = start('unshare', ['--net', '--mount', ...sh(setUp), 'sh', node(), '-e', servers], {
    cwd: place.cwd,
    env: { PATH: process.env.PATH },
    timeout: Infinity,
  });
  context.after(machine.stop);
  await machine.printed(/up/);
  const enter = [
    '-t',
    `${machine.child.pid}`,
    '--net',
    '--mount',
    '--wd',
    `-S${ORDINARY.uid}`,
    `-G${ORDINARY.gid}`,
  ];
  return (words) => run('nsenter', [...enter, ...words], { ...place, user: ROOT });
}

describe('a granted host that cannot be reached directly', { ...TOGETHER, skip: needs(ROOT, 'ip') }, () => {
  const options = [...WORKSPACE, '-r', '{net_access}:far.example:443/tcp'];
  const debugging = (command, more = []) => ['ppriv', '-e', '-D', ...options, ...more, ...command];

  test('gets advice on the proxy, without its password', async (context) => {
    const env = { https_proxy: 'http://pat:made-up@127.0.0.1:3128', NO_PROXY: 'localhost' };
    const [there, command] = [await shutInMachine(context, 'hosts: files dns\n', env), ['node', '-e', FETCH]];
    const first = await there(debugging(command));
    assert.notEqual(first.status, 0);
    assert.match(first.stderr, /reaches every host.*holds the login.*\{env\}:NO_PROXY/s);
    assert.doesNotMatch(first.stderr, /made-up/);
    assert.equal((await there(pasting(first, options, command))).status, 0, first.stderr);

    const denied = await there(debugging(command, ['-r', '!{env}:*_proxy']));
    assert.match(saidBy(denied).at(-1), /remove or narrow: !\{env\}:\*_proxy$/);
    const ownServer =
      'const s = net.createServer().listen(0, () => net.connect(s.address().port, "127.0.0.1", () => process.exit(1)))';
    assert.doesNotMatch((await there(debugging(['node', '-e', ownServer]))).stderr, /to allow/);
  });

  for (const [sources, safer] of [
    ['files resolve', /safer to add dns to the hosts line/],
    ['files resolve dns', /safer to name a server/],
  ]) {
    test(`gets advice on the resolver's socket, with "hosts: ${sources}"`, async (context) => {
      const there = await shutInMachine(context, `hosts: ${sources}\n`);
      const command = ['node', '-e', `net.connect('${RESOLVER}').resume()`];
      const first = await there(debugging(command));
      assert.notEqual(first.status, 0);
      assert.match(first.stderr, safer);
      assert.equal((await there(pasting(first, options, command))).status, 0, first.stderr);
      const coping = await there(debugging([probe(), `connect_local=${RESOLVER}`]));
      assert.equal(coping.stderr.includes(RESOLVER), !sources.includes('dns'));
    });
  }
});
