// What --learn writes.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { freePort } from '../rules/scene.mjs';
import { arenaFor } from '../support/arena.mjs';
import { installed, needs, ORDINARY, ppriv, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { all, probing, TOGETHER } from '../support/subject.mjs';
import { learn, learnAndReplay, project, python, sh } from './scene.mjs';

const filesIn = (names) => Object.fromEntries(names.map((name) => [name, '']));
const itemsWith = ({ items }, pattern) => items.filter((item) => pattern.test(item));

for (const user of USERS) {
  describe(`--learn as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('writes what a static program used, sorted and grouped, and nothing else', async () => {
      const { port } = await arenaFor(user);
      const requests = ['read=z', 'read=../.profile', 'read=a', 'read=missing', 'write=file', 'create=out/x'];
      const { text, stderr } = await learnAndReplay([probe(), ...requests, `connect=${port}`], () =>
        project(user, filesIn(['a', 'z', 'out/x'])),
      );
      const lines = [
        ['# Learned from one run of probe. What is not named here is denied.'],
        ['# Reading', ...['./a', './z', probe(), '?~/.profile'].map((path) => `{file_read}:${path}`)],
        ['# Writing', '{file_write}:./file', '{file_read,file_write}:./out/*'],
        ['# Network', `{net_access}:localhost:${port}/tcp`],
      ];
      assert.equal(text, `${lines.map((group) => group.join('\n')).join('\n\n')}\n`);
      assert.equal(stderr, '');
    });

    test('finds the basic privileges that no rule stands in for', async () => {
      const { pid } = await arenaFor(user);
      const requests = ['fork', 'link=file', 'no_aslr', `kill=${pid}`, `read=/proc/${pid}/status`];
      const policy = await learnAndReplay([probe(), ...requests], () => project(user));
      const names = ['file_link_any', 'proc_fork', 'proc_info', 'proc_secflags', 'proc_session'];
      assert.deepEqual(itemsWith(policy, /^\w/), names);
    });

    test('follows threads, and a grandchild that reads its own /proc/self', async () => {
      const script = `fs.readFile('file', () => child_process.execSync('cat /proc/self/comm; :', { stdio: 'inherit' }))`;
      const policy = await learnAndReplay(['node', '-e', script], () => project(user));
      assert.equal(policy.stdout, 'cat\n');
      assert.deepEqual(itemsWith(policy, /:(\.|\/proc)/), ['{file_read}:./file']);
      assert.ok(policy.items.includes('@system'));
    });
  });
}

describe('--learn', TOGETHER, () => {
  const user = ORDINARY;

  test('makes one rule of many files in a tree, and none of a few in the home folder', async () => {
    const names = Array.from({ length: 30 }, (_, index) => `src/${index % 3}/${index}`);
    const own = Array.from({ length: 10 }, (_, index) => `../.rc${index}`);
    const requests = [...names, ...own].map((name) => `read=${name}`);
    const policy = await learn([probe(), ...requests], project(user, filesIn([...names, ...own])));
    assert.deepEqual(
      itemsWith(policy, /\*/),
      ['0', '1', '2'].map((name) => `{file_read}:./src/${name}/*`),
    );
    assert.equal(itemsWith(policy, /~\/\.rc\d$/).length, 10);
  });

  for (const [request, rule, reason] of [
    ['list=/', '{file_read}:/*', 'every file, because it opens the folder / itself'],
    ['list=..', '{file_read}:~/*', 'the whole home folder, because it opens the folder ~ itself'],
    [
      'mkfifo=../.profile',
      '{file_write}:~/*',
      'the whole home folder, because it needs a scratch file there',
    ],
  ]) {
    test(`says why it widens to ${rule}`, async () => {
      const { items, text, stderr } = await learn([probe(), request], project(user));
      assert.ok(items.includes(rule), text);
      assert.ok(text.includes(`# Note: ${rule} takes in ${reason}`), text);
      const [safer, warning] = stderr.split('\n');
      assert.ok(safer.startsWith(`ppriv: a safer way than ${rule}`), stderr);
      assert.ok(warning.startsWith(`ppriv: ${rule} takes in ${reason}`), stderr);
      assert.match(stderr, /~\/\.ssh \(SSH keys\)/);
    });
  }

  test("grants a program's new folder in the home folder, and not the home folder", async () => {
    const [command, place] = [sh('mkdir -p ../.tool && echo >../.tool/state'), project(user)];
    const policy = await learn(command, place);
    assert.deepEqual(
      itemsWith(policy, /file_write/).map((item) => item.split(':')[1]),
      ['?~/.tool/*'],
    );
    assert.match(policy.stderr, /it must be there before the policy is used/);
    assert.equal((await ppriv(['-e', '--policy', policy.path, ...command], place)).status, 0);
  });

  for (const names of [
    ['a,b', 'a*b', 'a b', '#a', 'a*'],
    ['a #b', 'a$HOME', 'a\\', 'a\nall', 'a ', '~'],
  ]) {
    test(`grants exactly the folders ${JSON.stringify(names)}`, async () => {
      const files = filesIn([...names, 'a', 'ab'].map((name) => `${name}/file`));
      const requests = names.map((name) => `create=${name}/file`);
      const { path, stdout, place } = await learnAndReplay([probe(), ...requests], () =>
        project(user, files),
      );
      assert.equal(stdout, '0\n'.repeat(names.length));
      const others = ['create=a/file', 'create=ab/file', 'create=file', 'create=../.profile'];
      const under = [installed().bin, '-e', '--policy', path];
      assert.deepEqual(await probing(others, { ...place, under }), all(others, 'EACCES'));
      assert.deepEqual(await probing(others, place), all(others, 'ok'));
    });
  }

  test('writes no terminal escape, and says that such a name is granted by its start', async () => {
    const names = ['odd\x1b[2J', 'odd\x1b[1m'];
    const command = [probe(), ...names.map((name) => `write=${name}`)];
    const policy = await learnAndReplay(command, () => project(user, filesIn(names)));
    assert.match(policy.text, /^[\n -~]*$/);
    assert.deepEqual(itemsWith(policy, /file_write/), ['{file_write}:./odd*']);
    assert.match(policy.stderr, /^ppriv: \S+ takes in every name that starts so.*\n$/);
  });

  const SOCKETS = 'import socket as s\n';
  const ODD_RUNS = {
    'a move to where more is allowed': [sh('mv in/a out/ && cat out/a'), /\.\/in\/\*$/],
    'a program that it has just made': [sh('cp /bin/true out/t && out/t'), /proc_exec\}:\.\/out\/\*$/],
    'a file that it removes': [sh('cat in/a && rm in/a'), /^\{file_read\}:\?\.\/in\/a$/],
    'a path from a working folder that it has removed': [
      sh('mkdir d && cd d && rmdir ../d && cat ../file'),
      /^\{file_read\}:\.\/file$/,
    ],
    'a rename onto a folder that is not empty': [
      python('import os\ntry: os.rename("in", "out")\nexcept OSError as error: print(error.errno)'),
      /^\{file_write\}:\.\/\*$/,
    ],
    "a change of a folder's mode alone": [['chmod', '700', '..'], /^\{file_write\}:\/dev\/null$/],
    'a port that the kernel picks': [
      python(`${SOCKETS}a = s.create_server(("127.0.0.1", 0)); s.create_connection(a.getsockname())`),
      /^@loopback$/,
    ],
  };
  for (const [name, [command, rule]] of Object.entries(ODD_RUNS)) {
    test(`replays ${name}`, { skip: needs(command[0]) }, async () => {
      const policy = await learnAndReplay(command, () => project(user, filesIn(['in/a', 'out/b'])));
      assert.equal(itemsWith(policy, rule).length, 1, policy.text);
    });
  }

  test('replays folders that several processes make at once', { skip: needs('python3') }, async () => {
    // So few that no rule on a folder above stands in for one that is wrong.
    const parents = ['a', 'b', 'c'];
    const script = `import os, multiprocessing as m
together = m.Barrier(8)
for _ in range(3): os.fork()
for parent in ${JSON.stringify(parents)}:
  together.wait()
  try: os.mkdir(parent + "/new")
  except FileExistsError: pass
  together.wait()
  os.listdir(parent + "/new")
try:
  while os.wait(): pass
except OSError: pass`;
    const files = filesIn(parents.map((parent) => `${parent}/old`));
    const policy = await learnAndReplay(python(script), () => project(user, files));
    assert.deepEqual(
      itemsWith(policy, /:\??\.\/[abc]/),
      parents.map((parent) => `{file_read,file_write}:./${parent}/*`),
    );
  });

  test('replays a program that goes on to the next port when one is taken', {
    skip: needs('python3'),
  }, async () => {
    const ports = [(await arenaFor(user)).port, await freePort()];
    const script = `for port in ${JSON.stringify(ports)}:
      try: s.socket().bind(("127.0.0.1", port)); print("bound")
      except OSError as error: print(error.errno)`;
    const { stdout } = await learnAndReplay(python(SOCKETS + script), () => project(user));
    assert.equal(stdout, '98\nbound\n');
  });

  test("opens the network for another program's abstract socket, and not for its own", {
    skip: needs('python3'),
  }, async () => {
    const script =
      'a = s.socket(s.AF_UNIX); a.bind(""); a.listen(); s.socket(s.AF_UNIX).connect(a.getsockname())';
    const own = await learnAndReplay(python(SOCKETS + script), () => project(user));
    assert.deepEqual(itemsWith(own, /net_access/), []);
    const { abstract } = await arenaFor(user);
    const other = await learnAndReplay([probe(), `connect_local=${abstract}`], () => project(user));
    assert.match(other.stderr, /net_access takes in the whole network/);
  });

  test('says so if a process hides its paths', { skip: needs('python3') }, async () => {
    const command = python('import ctypes; ctypes.CDLL(None).prctl(4, 0, 0, 0, 0); open("file")');
    const { stderr } = await learn(command, project(user));
    assert.match(stderr, /the paths of a process could not be read/);
  });

  test('says so if a gate takes calls out of its sight, and not after a plain drop', async () => {
    const after = async (call) => {
      const command = ['node', '-e', `require(process.argv[1]).${call}`, installed().root];
      return (await learn(command, project(user))).stderr;
    };
    assert.match(await after("lower('proc_fork')"), /a process judges its own calls/);
    assert.equal(await after("restrict('basic,!proc_fork')"), '');
  });

  test('leaves exec out for a script that env starts', async () => {
    const files = { tool: '#!/usr/bin/env sh\necho ran\n' };
    const policy = await learnAndReplay(['./tool'], () => project(user, files));
    assert.deepEqual([policy.stdout, itemsWith(policy, /proc_/)], ['ran\n', []]);
  });

  test('names a stream that is opened again by its name, not by its file', async () => {
    const place = project(user);
    const script = 'ppriv --learn -o p "$@" >first && ppriv -e --policy p "$@" >second';
    const command = [...sh(script), 'sh', ...sh('echo text >/dev/stdout')];
    assert.equal((await ppriv(['-e', ...command], place)).stderr, '');
    assert.equal(fs.readFileSync(`${place.cwd}/second`, 'utf8'), 'text\n');
  });
});
