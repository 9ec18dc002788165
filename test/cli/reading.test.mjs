// The modes that only print: --explain, -l, pids, --help and --version; and mistakes in usage.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { BASIC, bystander } from '../support/arena.mjs';
import { CHECKOUT, installed, ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { byCommand, inProcess, TOGETHER } from '../support/subject.mjs';

const user = ORDINARY;
const readJson = (path) => JSON.parse(fs.readFileSync(`${CHECKOUT}/${path}`, 'utf8'));
const lines = (text) => text.split('\n').slice(0, -1);
const assertFits = (text) =>
  assert.deepEqual(
    lines(text).filter((line) => line.length > 80),
    [],
  );
const HIDDEN = ['\u001b', '\u0007', '\u009b', '\u202e', '\r'];
const ESCAPES = `x${HIDDEN.join('[2J')}y`;
const assertHarmless = (text) =>
  assert.deepEqual(
    HIDDEN.filter((character) => text.includes(character)),
    [],
    text,
  );

async function printed(args, options = { user }) {
  const { status, stdout, stderr } = await ppriv(args, options);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  return stdout;
}

describe('--explain', TOGETHER, () => {
  for (const user of USERS) {
    it(`fits 80 columns and starts with what ${user.name} loses`, { skip: user.skip }, async () => {
      const spec = `A=basic,!proc_session,!net_access,!file_write${user === ROOT ? ',net_privaddr' : ''}`;
      const text = await printed(['--explain', '-s', spec], { user });
      assertFits(text);
      const rows = lines(text).filter((line) => /^\s*(proc_session|net_access|file_write)\s/.test(line));
      assert.equal(rows.length, 3, text);
      assert.equal(new Set(rows.map((row) => row.search(/exact|stricter|partial/))).size, 1, text);
      assert.ok(text.indexOf('proc_session') < text.indexOf('file_link_any'), text);
      assert.match(text, /local\s+services/i);
    });
  }

  it('--json is the report of explain(), and no command runs', async () => {
    // A launch has no io_uring ring, so the two differ in privileges that a ring can use.
    const text = await printed(['--explain', '--json', '-s', 'A=basic,!proc_fork']);
    assert.deepEqual(
      JSON.parse(text),
      await inProcess(({ ppriv }) => ppriv.explain('basic,!proc_fork'), { user }),
    );
    const { stdout } = await ppriv(['-e', '--explain', '-s', 'A-net_access', 'expr', '6000', '+', '1'], {
      user,
    });
    assert.doesNotMatch(stdout, /6001/);
  });

  it('refuses what -e would', async () => {
    const { status, stdout } = await ppriv(['--explain', '-s', 'E-net_access'], { user });
    assert.deepEqual([status, stdout], [3, '']);
  });
});

describe('-l', TOGETHER, () => {
  it("lists illumos's names in number order, then the capabilities", async () => {
    const illumos = readJson('test/vectors/illumos-privileges.json').privileges.map(({ name }) => name);
    const names = lines(await printed(['-l']));
    assert.deepEqual(names.slice(0, illumos.length), illumos);
    assert.ok(
      names.includes('cap_sys_admin') && names.slice(illumos.length).every((name) => name.startsWith('cap_')),
    );
  });

  it('takes each operand as a specification', async () => {
    const names = lines(await printed(['-l', 'sys_time,PRIV_file_chown', 'basic,!file_read', 'none']));
    assert.deepEqual(names, ['file_chown', 'sys_time', ...BASIC.filter((name) => name !== 'file_read')]);
  });

  it('with -v describes every privilege in lines led by a tab', async () => {
    const text = await printed(['-lv']);
    assert.match(text, /^([a-z_0-9]+\n(\t\S.*\n)+)+$/);
    assertFits(text.replaceAll('\t', ' '.repeat(8)));
  });

  it('works without proc_fork, where -e says that it cannot', async () => {
    const nested = (...args) =>
      ppriv(['-e', '-s', 'A-proc_fork', 'dash', installed().bin, ...args], { user });
    assert.equal((await nested('-l', 'sys_time')).stdout, 'sys_time\n');
    const { status, stdout, stderr } = await nested('-e', 'echo', 'ran');
    assert.deepEqual([status, stdout], [3, '']);
    assert.match(stderr, /^ppriv: .*must be able to fork/m);
  });

  it('refuses a misspelt name', async () => {
    const { status, stderr } = await ppriv(['-l', 'proc_frok'], { user });
    assert.equal(status, 3);
    assert.match(stderr, /did you mean .?proc_fork/);
  });

  it('ends quietly when its reader has gone, and fails when the output is lost', async () => {
    assert.equal((await run('sh', ['-c', 'ppriv -lv | true'], { user })).stderr, '');
    const { status, stderr } = await run('sh', ['-c', 'ppriv -l >/dev/full'], { user });
    assert.notEqual(status, 0);
    assert.match(stderr, /^ppriv: .*\n$/);
  });
});

describe('pids', TOGETHER, () => {
  it("are shown in illumos's layout, portable, literal or short", async () => {
    const pid = await bystander(user);
    const [head, flags, ...sets] = lines(await printed([`${pid}`]));
    assert.equal(head, `${pid}:\t${`${probe()} --wait`.slice(0, 70)}`);
    assert.equal(flags, 'flags = <none>');
    assert.deepEqual(sets.slice(0, 3), ['\tE: basic', '\tI: basic', '\tP: basic']);
    assert.match(sets.slice(3).join('\n'), /^\tL: (all|basic,.*)$/);
    assert.equal(lines(await printed(['-v', `${pid}`]))[2], `\tE: ${BASIC}`);
    assert.match(lines(await printed(['-S', `${pid}`]))[5], /^\tL: (all|zone)/);
  });

  it('get one more line under a filter, and the flag when aware', { skip: ROOT.skip }, async () => {
    const pid = await bystander(ROOT, byCommand('basic,!net_access,net_privaddr'));
    const shown = lines(await printed([`${pid}`]));
    assert.match(shown[2], /^\tE: basic.*,net_privaddr$/);
    assert.equal(shown.length, 7);
    assert.match(shown[6], /fewer basic privileges/);
  });

  it('that cannot be read give status 1, and the rest are still shown', async () => {
    const pid = await bystander(user);
    const { status, stdout, stderr } = await ppriv(['--json', '4194305', `${pid}`], { user });
    assert.equal(status, 1);
    assert.match(stderr, /^ppriv: .*4194305.*\n$/);
    assert.equal([JSON.parse(stdout)].flat()[0].pid, pid);
  });

  it('show at most 70 bytes of the arguments, and no terminal escape', async () => {
    const pid = await bystander(user, [
      'bash',
      '-c',
      'exec -a "$0" "$@"',
      `${ESCAPES}\nflags = ${'z'.repeat(80)}`,
    ]);
    const text = await printed([`${pid}`]);
    assertHarmless(text);
    assert.equal(lines(text).length, 6);
    assert.doesNotMatch(text, /z{60}/);
  });
});

describe('usage', TOGETHER, () => {
  it('--help names every option within 80 columns, and --version the version', async () => {
    const help = await printed(['--help']);
    assertFits(help);
    for (const option of '-e -D -u -s -r -l -v -S -o --policy --best-effort --explain --json --learn'.split(
      ' ',
    )) {
      assert.match(help, new RegExp(`[\\s[]${option}\\b`));
    }
    assert.match(
      await printed(['--version']),
      new RegExp(`^(ppriv )?${readJson('package.json').version}\n$`),
    );
  });

  for (const [args, reason] of [
    [[], /usage|--help/i],
    [['-e'], /command/],
    [['-e', '-s'], /-s/],
    [['-q'], /-q/],
    [['-e', '--best-efort', 'true'], /--best-efort/],
    [['-e', '-l', 'true'], /-l/],
    [['-e', '-M', 'true'], /-M.*Linux|Linux.*-M/],
    [['-e', '-P', 'true'], /-P.*Linux|Linux.*-P/],
    [['-e', '-x', 'true'], /-x.*Linux|Linux.*-x/],
    [['-s', 'A-net_access', '4194305'], /running|Linux/],
    [['-s', 'A-net_access', 'true'], /-e/],
  ]) {
    it(`"${args.join(' ')}" is a mistake, status 2`, async () => {
      const { status, stdout, stderr } = await ppriv(args, { user });
      assert.deepEqual([status, stdout], [2, ''], stderr);
      assert.match(stderr, reason);
      assert.doesNotMatch(stderr, /^\s+at /m);
    });
  }

  for (const [what, args] of Object.entries({
    'an option': [`--${ESCAPES}`],
    'a privilege': ['-e', '-s', `A-${ESCAPES}`, 'true'],
    'a set': ['-e', '-s', `${ESCAPES}-net_access`, 'true'],
    'a user': ['-e', '-u', ESCAPES, 'true'],
    'a command': ['-e', ESCAPES],
    'a pid': [ESCAPES],
  })) {
    it(`a terminal escape in ${what} is shown, not sent`, async () => {
      const { status, stderr } = await ppriv(args, { user });
      assert.notEqual(status, 0);
      assert.match(stderr, /\[2J/);
      assertHarmless(stderr);
    });
  }
});
