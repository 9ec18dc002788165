// Included files and profiles, and how their items combine.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { ORDINARY, ppriv, ROOT, scratch } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

function homeWith(files) {
  const home = scratch(ORDINARY);
  fs.mkdirSync(`${home}/project`);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(home, 'project', name)), { recursive: true });
    fs.writeFileSync(join(home, 'project', name), content);
  }
  return { user: ORDINARY, cwd: `${home}/project`, env: { HOME: home } };
}

async function explained(args, place = homeWith({})) {
  const { status, stdout, stderr } = await ppriv(['--explain', '--json', ...args], place);
  assert.equal(status, 0, stderr);
  const report = JSON.parse(stdout);
  return { ...report, held: report.privileges.filter(({ held }) => held).map(({ name }) => name) };
}

const origins = ({ rules }) => rules.map(({ origin }) => origin);

describe('an include', TOGETHER, () => {
  test("starts at the including file's folder, and its rules at the working folder", async () => {
    const place = homeWith({
      'a/top.priv': 'basic\n@./b/inner.priv\n@~/mine.priv',
      'a/b/inner.priv': '\n{file_write}:./out',
      out: '',
      '../mine.priv': '{env}:A',
    });
    const report = await explained(['--policy', 'a/top.priv'], place);
    assert.deepEqual(origins(report), ['a/b/inner.priv:2:1', `${place.env.HOME}/mine.priv:1:1`]);
    assert.equal(report.rules[0].path, `${place.cwd}/out`);
  });

  test('in a policy that is a link lies beside the real file', async () => {
    const place = homeWith({
      'real/top.priv': 'basic,@./inner.priv',
      'real/inner.priv': '{env}:A',
      'inner.priv': '{env}:B',
    });
    fs.symlinkSync('real/top.priv', `${place.cwd}/top.priv`);
    assert.equal((await explained(['--policy', 'top.priv'], place)).rules[0].rule, '{env}:A');
  });

  test('is enforced, however it was saved', async () => {
    const text = '\ufeffBASIC\r\n\r\n!{file_read}:./key # why\r\n';
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(text, 'utf16le'),
      Buffer.from(text, 'utf16le').swap16(),
    ]) {
      const place = homeWith({ 'x, y.priv': bytes, key: '', other: '' });
      const cat = async (file) => (await ppriv(['-e', '-r', '@./x\\, y.priv', 'cat', file], place)).status;
      assert.deepEqual([await cat('key'), await cat('other')], [1, 0]);
    }
  });

  test('works in restrict', () =>
    inProcess(
      ({ ppriv, assert, fs }) => {
        fs.readFileSync('key');
        ppriv.restrict('@./base.priv');
        assert.throws(() => fs.readFileSync('key'), { code: 'EACCES' });
        fs.readFileSync('base.priv');
      },
      homeWith({ 'base.priv': 'basic,!{file_read}:./key', key: '' }),
    ));

  test('with an optional variable that is not set is left out, as a rule is', async () => {
    const optional = (rest) => `$\{?PART}${rest}`;
    const place = homeWith({
      'top.priv': `basic, @${optional('/x.priv')}, !{file_read}:${optional('/a\\,b')}, {env}:A`,
      'part/x.priv': '{env}:B',
      'part/a,b': '',
    });
    assert.equal((await explained(['--policy', 'top.priv'], place)).rules.length, 1);
    assert.equal(
      (await explained(['--policy', 'top.priv'], { ...place, env: { PART: 'part' } })).rules.length,
      3,
    );
  });

  const chain = (count, next) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`${index}.priv`, next(index + 1)]));
  const half = `# ${'x'.repeat(600_000)}\nbasic\n`;
  for (const [what, files, message] of [
    [
      'that is missing',
      { '0.priv': 'basic\n @./no.priv' },
      /0\.priv:2:2: .*no\.priv: there is no such policy file/,
    ],
    ['of a folder', { '0.priv': '@./' }, /0\.priv:1:1: .*a folder/],
    ['with a fault', { '0.priv': '@./1.priv', '1.priv': '\nbasik' }, /1\.priv:2:1: .*did you mean basic/],
    ['without its dot', { '0.priv': '@1.priv' }, /0\.priv:1:1: .*starts with @\.\//],
    ['of an unknown profile', { '0.priv': '@workspaces' }, /0\.priv:1:1: .*did you mean @workspace\?/],
    [
      'in a circle',
      { '0.priv': '@./1.priv', '1.priv': '\n@./0.priv' },
      /1\.priv:2:1: .*circle.*0\.priv, .*1\.priv, .*0\.priv/,
    ],
    ['too deep', chain(20, (next) => `@./${next}.priv`), /15\.priv:1:1: .*16 files deep/],
    [
      'that doubles at each level',
      { ...chain(15, (next) => `@./${next}.priv,@./${next}.priv`), '15.priv': 'basic' },
      /\.priv:1:\d+: .*more than 256 files/,
    ],
    ['too large in all', { '0.priv': `${half}@./1.priv`, '1.priv': half }, /0\.priv:3:1: .*1 MiB/],
    [
      'with too many rules in all',
      { '0.priv': '@./1.priv,@./1.priv', '1.priv': '{env}:A\n'.repeat(6000) },
      /1\.priv:\d+:1: more than 10,000 rules/,
    ],
  ]) {
    test(`${what} is refused`, async () => {
      const { status, stdout, stderr } = await ppriv(
        ['-e', '--policy', '0.priv', 'echo', 'ran'],
        homeWith(files),
      );
      assert.deepEqual([status, stdout], [3, '']);
      assert.match(stderr, message);
    });
  }
});

describe('a later basic', TOGETHER, () => {
  const FILES = {
    'few.priv': 'file_read,none,proc_exec',
    'no-fork.priv': 'basic,!proc_fork',
    'basic.priv': 'basic',
    'fork.priv': 'proc_fork',
  };
  for (const [args, has, lacks] of [
    [['--policy', 'no-fork.priv', '--policy', 'basic.priv'], 'proc_exec', 'proc_fork'],
    [['--policy', 'basic.priv', '--policy', 'no-fork.priv'], 'proc_exec', 'proc_fork'],
    [['--policy', 'few.priv', '--policy', 'basic.priv'], 'proc_exec', 'file_read'],
    [['-r', '!proc_fork,@./basic.priv'], 'proc_exec', 'proc_fork'],
    [['-r', '!proc_fork', '-r', '@./fork.priv'], 'proc_exec', 'proc_fork'],
    [['-r', '@./no-fork.priv,proc_fork'], 'proc_fork', 'sys_time'],
    [['-s', 'A=proc_exec', '-r', '@system'], 'proc_exec', 'proc_fork'],
    [['-s', 'A-proc_fork', '-r', '@system'], 'proc_exec', 'proc_fork'],
  ]) {
    test(`leaves out ${lacks}: ${args.join(' ')}`, async () => {
      const { held } = await explained(args, homeWith(FILES));
      assert.deepEqual([held.includes(has), held.includes(lacks)], [true, false]);
    });
  }

  test('or a later name that has no effect is told', async () => {
    const { warnings } = await explained(
      ['--policy', 'no-fork.priv', '--policy', 'fork.priv'],
      homeWith(FILES),
    );
    assert.match(warnings.join(), /fork\.priv:1:1: proc_fork has no effect/);
  });

  test('is the start for root too, and can be added to', { skip: ROOT.skip }, async () => {
    const { held } = await explained(['-r', '@system', '-s', 'A+net_privaddr'], { user: ROOT });
    assert.deepEqual([held.includes('net_privaddr'), held.includes('file_dac_read')], [true, false]);
  });
});
