// Policy files, --explain and the messages of the command.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { ORDINARY, ppriv, runModule } from '../support/harness.mjs';
import { tree } from './scene.mjs';

const user = ORDINARY;

function withPolicy(content, files = []) {
  const cwd = tree(user, files);
  if (content !== undefined) fs.writeFileSync(`${cwd}/p.priv`, content);
  return cwd;
}

describe('a bad policy is refused, and the command does not run', { concurrency: 2 }, () => {
  const table = {
    'a misspelt name': ['basic\n  !net_acess\n', /p\.priv:2:3: .*net_access/],
    'a missing path': ['basic\n\n{file_write}:./uplaods/*\n', /p\.priv:3:1: .*\/uplaods does not exist/],
    'a missing denied path': ['basic, !{file_read}:secrte', /p\.priv:1:8: .*\/secrte does not exist/],
    'an unset variable': ['basic\n{file_write}:$UNSET/*', /p\.priv:2:14: .*UNSET.* is not set/],
    'a bad port': ['basic\n{net_access}:70000/tcp', /p\.priv:2:14: bad port/],
    'a privilege that is not held': ['basic\n  sys_time', /p\.priv:2:3: sys_time is not held/],
    'an empty file': ['', /p\.priv: the policy is empty/],
    'a binary file': [fs.readFileSync('/bin/true'), /p\.priv: .*binary file/],
    'bytes that are not UTF-8': [
      Buffer.from('basic\n{file_read}:caf\xe9', 'latin1'),
      /p\.priv:2:16: .*UTF-8/,
    ],
    'more than 1 MiB': [`basic${' '.repeat(1 << 20)}`, /p\.priv: .*1 MiB/],
    'more than 10,000 rules': ['{file_read}:/*\n'.repeat(10_001), /p\.priv:10001:1: .*10,000 rules/],
    'no file': [undefined, /p\.priv: .*no such policy file/],
    'a folder': [undefined, /p\.priv.* folder/, ['p.priv/']],
    'an endless file': [undefined, /p\.priv: .*1 MiB/, ['p.priv -> /dev/zero']],
  };
  for (const [name, [content, message, files]] of Object.entries(table)) {
    test(name, async () => {
      const cwd = withPolicy(content, files);
      const { status, stdout, stderr } = await ppriv(['-e', '--policy', 'p.priv', 'echo', 'ran'], {
        user,
        cwd,
      });
      assert.deepEqual([status, stdout], [3, '']);
      assert.match(stderr, message);
      assert.equal(stderr.trimEnd().split('\n').length, 1, stderr);
    });
  }
});

describe('a policy means the same however it was saved', { concurrency: 2 }, () => {
  const text = '# Where to write\nbasic\n{file_write}:größe/*  # here\n{file_write}:$OUT/*\n';
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  const table = {
    plainly: text,
    'with a byte-order mark and CRLF': windows,
    'as UTF-16LE': Buffer.from(windows, 'utf16le'),
    'as UTF-16BE': Buffer.from(windows, 'utf16le').swap16(),
  };
  for (const [name, content] of Object.entries(table)) {
    test(name, async () => {
      const cwd = withPolicy(content, ['größe/', 'a,b*/', 'a/']);
      const script = 'for folder in größe "$OUT" a; do touch "$folder/new" && echo "$folder"; done';
      const args = ['-e', '--policy', 'p.priv', 'sh', '-c', script];
      assert.equal((await ppriv(args, { user, cwd, env: { OUT: 'a,b*' } })).stdout, 'größe\na,b*\n');
    });
  }
});

describe('reports', { concurrency: 2 }, () => {
  const policy = 'basic\n{file_read}:link/*\n{file_write}:gone/*\n{net_access}:443/tcp\n';
  const files = ['real/', 'link -> real'];

  test('--explain lists each rule with its real path and grade, and marks a missing one', async () => {
    const cwd = withPolicy(policy, files);
    const json = await ppriv(['--explain', '--json', '--policy', 'p.priv'], { user, cwd });
    assert.deepEqual(
      JSON.parse(json.stdout).rules.map(({ rule, path, missing, grade }) => [rule, path, missing, grade]),
      [
        ['{file_read}:link/*', `${cwd}/real`, false, 'partial'],
        ['{file_write}:gone/*', `${cwd}/gone`, true, 'partial'],
        ['{net_access}:443/tcp', null, false, 'partial'],
      ],
    );
    const { status, stdout } = await ppriv(['--explain', '--policy', 'p.priv'], { user, cwd });
    assert.equal(status, 0);
    assert.ok(stdout.includes(`${cwd}/real`), stdout);
    assert.match(stdout, /gone[\s\S]*(missing|does not exist)/);
  });

  test('explain tells what restrict then does, and a privilege that only rules grant is not held', async () => {
    const cwd = tree(user, files);
    const { stdout } = await runModule(
      `import { explain, restrict } from 'ppriv';
      const reports = [explain, restrict].map((call) => call('basic', { allow: { file_write: ['link'] } }));
      console.log(JSON.stringify(reports));`,
      { user, cwd },
    );
    const [explained, applied] = JSON.parse(stdout);
    assert.deepEqual(applied.rules, explained.rules);
    assert.deepEqual([applied.rules[0].rule, applied.rules[0].path], ['{file_write}:link/*', `${cwd}/real`]);
    assert.equal(applied.privileges.find(({ name }) => name === 'file_write').held, false);
  });

  test('a path with a terminal escape is shown harmlessly', async () => {
    const cwd = tree(user, ['a\x1b[2Jb/', 'link -> a\x1b[2Jb']);
    const rules = ['-r', '{file_write}:link,{file_write}:link/gone'];
    for (const args of [
      ['--explain', ...rules],
      ['-e', ...rules, 'true'],
    ]) {
      const { stdout, stderr } = await ppriv(args, { user, cwd });
      assert.match(stdout + stderr, /\[2Jb/);
      assert.ok(!(stdout + stderr).includes('\x1b'));
    }
  });
});

describe('a command that cannot start is told which rules to add', { concurrency: 2 }, () => {
  const table = {
    'a binary that may not be read': ['{file_read}:./*', ['echo', 'ran']],
    'a binary that may not be executed': ['{proc_exec}:/bin/true', ['echo', 'ran']],
    'a loader and a C library that may not be read': ['{file_read}:/bin/echo', ['echo', 'ran']],
    'a script, env and its program': ['{file_read,proc_exec}:/bin/true', ['./a,script']],
  };
  for (const [name, [rules, command]] of Object.entries(table)) {
    test(name, async () => {
      const cwd = tree(user, []);
      fs.writeFileSync(`${cwd}/a,script`, '#!/usr/bin/env sh\necho ran\n', { mode: 0o755 });
      const refused = await ppriv(['-e', '-r', rules, ...command], { user, cwd });
      assert.deepEqual([refused.status, refused.stdout], [126, '']);
      const advice = [...refused.stderr.matchAll(/: add (\{.*)$/gm)].flatMap(([, more]) => ['-r', more]);
      const mended = await ppriv(['-e', '-r', rules, ...advice, ...command], { user, cwd });
      assert.deepEqual([mended.stdout, mended.stderr], ['ran\n', ''], refused.stderr);
    });
  }
});
