// The advice of -D on files and powers: it is narrow, it works when it is pasted, and it says what it gives away.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { needs, ORDINARY, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { debug, follow, project, python, saidBy, sh } from './scene.mjs';

const HERE = ['-r', '{file_write}:./*'];
const READING = ['-r', '@system,{file_read}:./*'];
const HOME_FILES = { '../.cache/other/file': '', '../.config/other/file': '', '../.npmrc': 'made-up' };

for (const user of USERS) {
  describe(`advice as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const folder of ['.tool', '.cache/tool', '.config/tool', 'tool']) {
      test(`is to make ~/${folder} and grant that alone`, async () => {
        const place = project(user, HOME_FILES);
        const command = sh(`mkdir -p ~/${folder} && echo >~/${folder}/state`);
        const first = await debug([...HERE, ...command], place);
        const warning = `{file_write}:${place.home}/${folder}/* may let the command plant code that you will later run unconfined`;
        assert.deepEqual(saidBy(first), [
          ...(['.tool', '.config/tool'].includes(folder) ? [warning] : []),
          `a rule grants only what exists, so make the folder first: mkdir -p ${place.home}/${folder}`,
          `to allow what was denied, add: -r '{file_write}:${place.home}/${folder}/*'`,
        ]);
        assert.equal((await follow(first, HERE, command, place)).status, 0);
        assert.notEqual((await follow(first, HERE, sh('echo >~/.profile'), place)).status, 0);
      });
    }

    test('is to make a granted folder that is not there yet', async () => {
      const [place, command] = [project(user), ['mkdir', '-p', 'build/site/css']];
      const refused = await ppriv(['-e', '-r', '{file_write}:./build/site/*', ...command], place);
      assert.match(refused.stderr, /does not exist; make the folder first/);
      const options = ['-r', '{file_write}:?./build/site/*'];
      const first = await debug([...options, ...command], place);
      assert.deepEqual(saidBy(first), [
        `a rule grants only what exists, so make the folder first: mkdir -p ${place.cwd}/build/site`,
      ]);
      assert.equal((await follow(first, options, command, place)).status, 0);
    });

    test('is @tmp for a temporary file', async () => {
      const [place, command] = [project(user), sh('mktemp && mktemp -d')];
      const first = await debug([...HERE, ...command], place);
      assert.deepEqual(saidBy(first), ["to allow what was denied, add: -r '@tmp'"]);
      assert.equal((await follow(first, HERE, command, place)).status, 0);
    });

    for (const [name, script, advice] of [
      ['a file', 'echo >out/new && cat out/new', ({ cwd }) => `{file_read}:${cwd}/out/*`],
      [
        'a folder',
        'mkdir out/new && echo >out/new/a && cat out/new/a',
        ({ cwd }) => `{file_read}:${cwd}/out/*`,
      ],
      [
        'a temporary file',
        'made=$(mktemp -t job.XXXXXXXXXX); trap \'rm "$made"\' EXIT; cat "$made"',
        () => '@tmp',
      ],
    ]) {
      test(`works from a clean start, for reading ${name} that the run has made`, async () => {
        const [place, options] = [
          project(user, { 'out/old': '' }, { TMPDIR: scratch(user) }),
          ['-r', '@system'],
        ];
        const first = await debug([...options, ...sh(script)], place);
        assert.equal(first.advice, `-r '${advice(place)}'`);
        fs.rmSync(`${place.cwd}/out/new`, { recursive: true, force: true });
        assert.equal((await follow(first, options, sh(script), place)).status, 0);
      });
    }

    test('is the one file whose mode @strict-write keeps', async () => {
      const place = project(user, { '../notes': '' });
      const [options, command] = [[...HERE, '-r', '@strict-write'], sh('chmod 600 ../notes')];
      const first = await debug([...options, ...command], place);
      assert.deepEqual(saidBy(first), [
        `to allow what was denied, add: -r '{file_write}:${place.home}/notes'`,
      ]);
      assert.equal((await follow(first, options, command, place)).status, 0);
    });
  });
}

describe('advice that gives much away', TOGETHER, () => {
  const user = ORDINARY;
  const CASES = {
    'a new file in the home folder': [HERE, 'touch ~/new', /make ~\/new beforehand.*\n.*whole home folder/],
    'a save by rename there': [HERE, 'sed -i s/a/b/ ~/.profile', /another HOME.*\n.*whole home folder/],
    'a listing of it': [READING, 'ls ~', /a safer way.*\n.*whole home folder.*\n.*~\/\.ssh \(SSH keys\)/],
    'a listing of the root': [READING, 'ls /', /a safer way.*\n.*takes in every file/],
    'a listing of ~/.config': [READING, 'ls ~/.config', /it is safer.*other programs' files/],
    'a key': [READING, 'cat ~/.ssh/key', /opens a secret: ~\/\.ssh \(SSH keys\)/],
    'a token': [READING, 'cat ~/.npmrc', /opens a secret: ~\/\.npmrc \(Tokens/],
    "a shell's start-up file": [HERE, 'echo >>~/.profile', /plant code that you will later run/],
    'the whole network': [['-s', 'A-net_access'], `${probe()} tcp`, /it is safer.*@loopback.*whole network/],
  };
  for (const [name, [options, script, warning]] of Object.entries(CASES)) {
    test(`says so before the line to paste: ${name}`, async () => {
      const place = project(user, HOME_FILES);
      const first = await debug([...options, ...sh(script)], place);
      const said = saidBy(first);
      assert.match(said.slice(0, -1).join('\n'), warning);
      assert.match(said.at(-1), /^to allow what was denied, add: /);
      assert.doesNotMatch(first.stderr, /mkdir -p/);
      assert.equal(new Set(said).size, said.length);
      const next = await follow(first, options, sh(script), place);
      assert.deepEqual([next.status, next.stderr], [0, '']);
    });
  }

  test('knows a secret behind a link, and one that XDG_CONFIG_HOME has moved', async () => {
    const place = project(user, { '../dotfiles/netrc': '', '../settings/gcloud/key': '' });
    fs.symlinkSync('dotfiles/netrc', `${place.home}/.netrc`);
    place.env.XDG_CONFIG_HOME = `${place.home}/settings`;
    const { stderr } = await debug([...READING, 'cat', '../.netrc', '../settings/gcloud/key'], place);
    assert.match(stderr, /dotfiles\/netrc opens a secret/);
    assert.match(stderr, /gcloud\/key opens a secret: .* \(Cloud credentials\)/);
  });

  for (const [request, power] of [
    ['chown=file', 'file_chown'],
    ['setuid=5', 'proc_setid'],
    ['chroot=.', 'proc_chroot'],
  ]) {
    test(`says that ${power} is as good as root`, { skip: ROOT.skip }, async () => {
      const first = await debug(['-u', 'nobody', '-s', 'A=basic', probe(), request], project(ROOT));
      assert.match(saidBy(first).at(-2), new RegExp(`^it is safer to .*: ${power} is as good as root$`));
    });
  }
});

describe('a failure that ppriv has no part in', TOGETHER, () => {
  const user = ORDINARY;
  const FAILURES = {
    'a folder that is read-only': 'chmod 555 in; mkdir in/__pycache__',
    'a file that is read-only': 'chmod 444 in/file; echo >in/file',
    'a file that may not be read': 'chmod 0 in/file; cat in/file',
    'a folder that may not be searched': 'chmod 0 in; cat in/file',
    "another user's file": 'chown 0 in/file',
    'becoming another user': 'setpriv --reuid=5 true',
  };
  for (const [name, script] of Object.entries(FAILURES)) {
    test(`gets no advice: ${name}`, async () => {
      const inNew = () => project(user, { 'in/file': '' });
      const [failing, ignoring] = [1, 0].map((status) =>
        sh(`(${script}) || { chmod 755 in; exit ${status}; }`),
      );
      assert.equal((await run('sh', failing.slice(1), inNew())).status, 1);
      assert.deepEqual(saidBy(await debug(['-s', 'A-net_access', ...ignoring], inNew())), []);
      // The rule would deny it too, and one more would not help.
      assert.deepEqual(saidBy(await debug(['-r', '{file_write}:./file', ...failing], inNew())), [
        'some of that is denied without ppriv too, so no option allows it',
      ]);
    });
  }

  test('gets no advice: a file system that is read-only', { skip: ROOT.skip }, async () => {
    const script = 'mount -t tmpfs -o ro none "$0" && exec ppriv -e -D -r "{file_write}:./*" touch "$0/x"';
    const outcome = await run('unshare', ['--mount', ...sh(script), scratch()], project(ROOT));
    assert.match(outcome.stderr, /^touch: .*Read-only file system\n$/);
  });
});

describe('a failure that -u has caused', { ...TOGETHER, skip: ROOT.skip }, () => {
  for (const name of ['/dev/stdout', '/dev/stderr', '/dev/fd/1']) {
    test(`is explained, and no power is advised: ${name}`, async () => {
      const under = (options) =>
        run('sh', ['-c', `ppriv -e -D ${options} sh -c 'echo quince >${name}' 2>&1 | cat`]);
      assert.equal((await under('-s A-net_access')).stdout, 'quince\n');
      const { stdout } = await under('-u nobody');
      assert.match(stdout, /^ppriv: \/dev\/std\w+ belongs to the user who started ppriv, so after -u/m);
      assert.doesNotMatch(stdout, /to allow/);
    });
  }

  test("is explained for the caller's file", { skip: needs('python3') }, async () => {
    const said = saidBy(await debug(['-u', 'nobody', ...python('open("file", "w")')], project(ROOT)));
    assert.match(said[0], /^after -u, owners and modes keep uid 65534 out/);
    assert.match(said[1], /change the owner or the mode.*as good as root/);
  });
});

describe('-D and profiles', TOGETHER, () => {
  const user = ORDINARY;

  test('names the line that confines what a profile leaves out', async () => {
    const place = project(user, { '../notes': '' });
    const said = saidBy(await debug(['-r', '@install-script', ...sh('cat ../notes; echo >../notes')], place));
    for (const [index, privilege] of ['file_read', 'file_write'].entries()) {
      const [, profile, line, rule] = new RegExp(`^(@\\S+):(\\d+):\\d+ confines ${privilege}: (.*)`).exec(
        said[index],
      );
      const { stdout } = await ppriv(['-l', '-v', profile]);
      assert.ok(stdout.split('\n')[line - 1].includes(rule), said[index]);
    }
  });

  test('points to the variables when a command fails with nothing denied', async () => {
    const command = sh('test -n "$API_KEY"');
    const place = project(user, {}, { API_KEY: 'made-up' });
    assert.match((await debug(['-r', '{env}:PATH', ...command], place)).stderr, /saw no denial.*\{env\}/);
    assert.equal((await debug(['-r', '{env}:API_KEY', ...command], place)).stderr, '');
  });

  test('does not read a policy again, which may be a pipe', async () => {
    const script = "ppriv -e -D --policy <(echo 'basic,{file_write}:./*') mktemp";
    assert.match((await run('bash', ['-c', script], project(user))).stderr, /add: -r '@tmp'\n$/);
  });
});

describe('a rule is quoted as it was written, and each thing is said once', TOGETHER, () => {
  const POLICY = {
    'my.priv': 'basic\n!{file_read, file_write}:$HOME/.profile\n@./more.priv\n',
    'more.priv': '-{all}:./file',
  };

  test('by -D', async () => {
    const command = sh('cat ../.profile file ../.profile; cat ./file; echo >file');
    const first = await debug(['--policy', 'my.priv', ...command], project(ORDINARY, POLICY));
    assert.equal(first.denials.length, 3);
    assert.match(
      saidBy(first).join('\n'),
      /^to allow what was denied, remove or narrow: !\{file_read, file_write\}:\$HOME\/\.profile \(my\.priv:2:1\) -\{all\}:\.\/file \(\S*more\.priv:1:1\)$/,
    );
  });

  test('by --explain, with the file that it came from', async () => {
    const rules =
      '{net_access}:80/TCP,{net_access}:443/tcp,{net_access}:443/tcp,{file_read}:/usr,@no-secrets';
    const { stdout } = await ppriv(
      ['--explain', '--policy', 'my.priv', '-r', rules],
      project(ORDINARY, POLICY),
    );
    assert.match(stdout, /^ {2}!\{file_read, file_write\}:\$HOME\/\.profile {2}\(my\.priv:2:1\)$/m);
    assert.match(stdout, /^ {2}-\{all\}:\.\/file {2}\(\S*more\.priv:1:1\)$/m);
    assert.match(stdout, /^ {2}!\{file_read,file_write\}:\?~\/\.ssh\/\* {2}\(@no-secrets:\d+:1\)$/m);
    const text = stdout.slice(stdout.indexOf('\nRules')).replace(/\s+/g, ' ');
    for (const said of [
      '80/TCP',
      '443/tcp',
      'on every host',
      'folders watched',
      'cannot grant a folder alone',
    ])
      assert.equal(text.split(said).length - 1, 1, `${said}\n${stdout}`);
    const [, mark] = /(\[\d+\]) it reaches that port on every host/.exec(text);
    assert.ok(text.includes(`443/tcp partial ${mark}`), stdout);
  });
});
