// -D: what it names, what it passes over, and that its advice works.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { arenaFor, bystander } from '../support/arena.mjs';
import { installed, needs, ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { outcomesIn } from '../support/subject/outcome.cjs';
import { TOGETHER } from '../support/subject.mjs';
import { debug, project, python, sh } from './scene.mjs';

const OPENAT = { x64: 257, arm64: 56 }[process.arch];
const real = (path) => fs.realpathSync(path);

/** The outcomes of the probe under the options and the advice, which a shell reads as a user's would. */
async function advised(options, advice, requests, place) {
  const script = `exec ppriv -e ${options} ${advice} "$@"`;
  const { stdout, stderr } = await run('bash', ['-c', script, 'bash', probe(), ...requests], place);
  assert.equal(stderr, '');
  return outcomesIn(stdout);
}

for (const user of USERS) {
  describe(`-D as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('prints a denial once, in the format of illumos, and the option to add', async () => {
      const place = project(user);
      const { status, stdout, stderr } = await debug(
        ['-s', 'A-file_write', ...sh('echo $$; exec touch x x ./x 2>/dev/null')],
        place,
      );
      assert.equal(status, 1);
      assert.equal(
        stderr,
        `touch[${stdout.trim()}]: missing privilege "file_write" (euid = ${user.uid}, syscall = ${OPENAT}) for "${place.cwd}/x"\n` +
          `ppriv: to allow what was denied, add: -r '{file_write}:${place.cwd}/*'\n`,
      );
    });

    test('names each basic privilege in a static program, enforces as without it, and advises well', async () => {
      const { file, pid } = await arenaFor(user);
      const expected = {
        [`read=${file}`]: `file_read ${file}`,
        [`write=${file}`]: `file_write ${file}`,
        tcp: 'net_access',
        fork: 'proc_fork',
        [`kill=${pid}`]: `proc_session pid ${pid}`,
        no_aslr: 'proc_secflags',
      };
      const requests = Object.keys(expected);
      const options = ['-s', 'A-file_write,net_access,proc_fork,proc_session,proc_secflags'];
      options.push('-r', `{file_read}:${probe()}`);
      const traced = await debug([...options, probe(), ...requests], { user });
      assert.deepEqual(traced.denials, Object.values(expected));
      assert.ok(!outcomesIn(traced.stdout).includes('ok'));
      const plain = await ppriv(['-e', ...options, probe(), ...requests], { user });
      assert.deepEqual([plain.stdout, plain.stderr], [traced.stdout, '']);
      assert.deepEqual(
        await advised(options.join(' '), traced.advice, requests, { user }),
        Array(6).fill('ok'),
      );
    });

    test('names a link, a hidden process, and the program that a search of PATH is after', async () => {
      const { file, pid } = await arenaFor(user);
      const requests = [`link=${file}`, `read=/proc/${pid}/environ`];
      const options = ['-s', 'A-file_link_any,proc_info'];
      const { denials } = await debug([...options, probe(), ...requests], { user });
      assert.deepEqual(denials, [`file_link_any ${file}`, `proc_info /proc/${pid}/environ`]);
      const search = await debug(['-s', 'A-proc_exec', 'env', 'true'], { user });
      assert.deepEqual(
        [search.denials, search.advice],
        [[`proc_exec ${real('/bin/true')}`], '-s A+proc_exec'],
      );
    });

    test('gives the port', async () => {
      const { port, otherPort } = await arenaFor(user);
      const [rule, requests] = [`{net_access}:${port}/tcp`, [`connect=${port}`, `connect=${otherPort}`]];
      const { denials, advice } = await debug(['-r', rule, probe(), ...requests], { user });
      assert.deepEqual(denials, [`net_access ${otherPort}/tcp`]);
      assert.equal(advice, `-r '{net_access}:${otherPort}/tcp'`);
    });

    test('follows threads and descendants', async () => {
      const place = project(user);
      const script = `fs.writeFile('by-thread', '', () => child_process.exec('(touch by-grandchild; :); :'))`;
      const { denials } = await debug(['-s', 'A-file_write', 'node', '-e', script], place);
      assert.deepEqual(denials, [
        `file_write ${place.cwd}/by-thread`,
        `file_write ${place.cwd}/by-grandchild`,
      ]);
    });

    test('says nothing of what no privilege would mend, nor of calls answered with ENOSYS', async () => {
      const requests = ['read=missing', 'write=missing', 'mkdir=missing/a', 'write=.', 'update=/dev/tty'];
      requests.push('execve=./missing', 'read=/proc/0/status');
      const options = ['-s', 'A-file_write,proc_exec,proc_info,net_access'];
      const { stdout, stderr } = await debug([...options, probe(), ...requests], project(user));
      assert.equal(stderr, '');
      assert.equal(outcomesIn(stdout).filter((outcome) => outcome !== 'ok').length, requests.length);
      const probes = await debug(['-s', 'A-proc_fork,net_access', probe(), 'io_uring', 'clone3'], { user });
      assert.deepEqual([outcomesIn(probes.stdout), probes.stderr], [['ENOSYS', 'ENOSYS'], '']);
    });

    test('names the target of a link out of the tree, and the sibling of a save', async () => {
      const place = project(user);
      fs.symlinkSync('../.profile', `${place.cwd}/link`);
      const rules = `{file_read}:./*,{file_read}:${probe()}`;
      const { denials } = await debug(['-r', rules, probe(), 'read=file', 'read=link'], place);
      assert.deepEqual(denials, [`file_read ${place.home}/.profile`]);

      const save = await debug(
        ['-r', '{file_write}:./file', ...sh('echo new >file.new && mv file.new file')],
        place,
      );
      assert.deepEqual(save.denials, [`file_write ${place.cwd}/file.new`]);
      assert.equal(fs.readFileSync(`${place.cwd}/file`, 'utf8'), 'text');
    });

    test("names /dev/shm for Python's process pool", { skip: needs('python3') }, async () => {
      const pool = python('import multiprocessing as m; m.Pool(1)');
      const { status, denials, advice } = await debug(['-r', '{file_write}:./*', ...pool], project(user));
      assert.equal(status, 1);
      assert.match(denials.join('\n'), /^file_write \/dev\/shm\/sem\./);
      assert.equal(advice, "-r '{file_write}:/dev/shm/*'");
    });
  });
}

describe('-D', TOGETHER, () => {
  const user = ORDINARY;

  test('and -N: the later wins', async () => {
    const command = ['-s', 'A-net_access', probe(), 'tcp'];
    assert.deepEqual((await debug(['-N', ...command])).denials, []);
    assert.deepEqual((await debug(['-N', '-D', ...command])).denials, ['net_access']);
  });

  test('points to a denial that no grant outweighs', async () => {
    const { stderr } = await debug(
      ['-r', '!{file_read}:~/.ssh/*', probe(), 'read=../.ssh/key'],
      project(user),
    );
    assert.match(stderr, /remove or narrow: !\{file_read\}:~\/\.ssh\/\*\n$/);
  });

  test('names what a program took from itself', async () => {
    const place = project(user);
    const script = `require(process.argv[1]).restrict('basic,!file_write'); fs.writeFile('x', '', () => {})`;
    const { denials, stderr } = await debug(['node', '-e', script, installed().root], place);
    assert.deepEqual(denials, [`file_write ${place.cwd}/x`]);
    assert.match(stderr, /gave up file_write by itself/);
  });

  test('keeps names as text, for the terminal and for the shell', async () => {
    const folders = ["it's $(touch hit)", 'a,b*', 'line\nbreak', 'esc\x1b[2J'];
    const place = project(user, Object.fromEntries(folders.map((name) => [`${name}/file`, ''])));
    fs.symlinkSync(probe(), `${place.cwd}/\x1b[2J\nname`);
    const requests = folders.map((name) => `write=${name}/file`);
    const { stderr, denials, advice } = await debug(
      ['-s', 'A-file_write', './\x1b[2J\nname', ...requests],
      place,
    );
    assert.equal(denials.length, 4);
    assert.match(stderr, /^([ -~]+\n){6}$/);
    const outcomes = await advised('-s A-file_write', advice, [...requests, 'write=file'], place);
    assert.deepEqual(outcomes, ['ok', 'ok', 'ok', 'ok', 'EACCES']);
    assert.ok(!fs.existsSync(`${place.cwd}/hit`));
  });

  test("names root's powers", { skip: ROOT.skip }, async () => {
    const place = project(ROOT, { 'closed/file': '' });
    const { cwd } = place;
    fs.chmodSync(`${cwd}/file`, 0o600);
    const pid = await bystander(ROOT);
    const expected = {
      'bind=871': 'net_privaddr 871/tcp',
      'chown=file': `file_chown ${cwd}/file`,
      'chroot=.': `proc_chroot ${cwd}`,
      'setuid=5': 'proc_setid uid 5',
      'read=file': `file_dac_read ${cwd}/file`,
      'write=closed/file': `file_dac_write ${cwd}/closed/file`,
      'chmod=closed/file': `file_owner ${cwd}/closed/file`,
      [`kill=${pid}`]: `proc_owner pid ${pid}`,
    };
    const requests = Object.keys(expected);
    const { denials, advice } = await debug(['-u', 'nobody', '-s', 'A=basic', probe(), ...requests], place);
    assert.deepEqual(denials, Object.values(expected));
    assert.deepEqual(await advised('-u nobody', advice, requests, place), Array(8).fill('ok'));
  });

  test('says that no privilege allows a mount', { skip: ROOT.skip }, async () => {
    const command = ['unshare', '--mount', 'true'];
    assert.equal((await run(command[0], command.slice(1))).status, 0);
    const { status, stderr } = await debug(['-s', 'A=basic,cap_sys_admin', ...command]);
    assert.equal(status, 1);
    assert.match(stderr, /no privilege lets a restricted command mount/);
  });
});
