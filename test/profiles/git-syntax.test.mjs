// git itself is the judge of how its settings are read, and sh of how a line is split.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import fc from 'fast-check';
import layer from '../../dist/process-layer.cjs';
import { needs } from '../support/harness.mjs';

const { expandPath, parseSettings, settingOf, shellCommands } = layer;
const SEEDED = { seed: 1, numRuns: Number(process.env.PPRIV_TEST_SETTINGS ?? 400) };
const env = { PATH: process.env.PATH, HOME: '/made/up' };
const git = (input, ...args) =>
  spawnSync('git', ['config', '--file', '-', '--null', ...args], { input, env, cwd: '/', encoding: 'utf8' });
const skip = needs('git');

const joined = (part, maxLength) => fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''));
const mostly = (usual, odd) =>
  fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...usual) },
    { weight: 1, arbitrary: fc.constantFrom(...odd) },
  );
const header = mostly(
  [
    '[core]',
    '[CoRe]\n',
    '[a.B]\n',
    '[a "B.c"]\n',
    '[a\t"x\\"\\y]"]',
    '[a.b "c"] ',
    '[a ""]\n',
    '[a "\r\u2028"]',
  ],
  [
    '[]',
    '[ a]',
    '[a ]',
    '[a"b"]',
    '[a "b" ]',
    '[a_b]',
    '[ "b"]',
    '[a\n"b"]',
    '[a "b\\\n"]',
    '[a',
    '[a\r"b"]',
  ],
);
const value = joined(
  mostly(
    [
      ...'ab/ \t\r\f\v#;=[\u00a0\u2028é',
      '""',
      '" a#;"',
      '\\\n',
      '\\\r\n',
      '\\n',
      '\\t',
      '\\b',
      '\\\\',
      '\\"',
    ],
    ['"', '\\', '\\x', '\0', '\n'],
  ),
  6,
);
const entry = fc
  .tuple(
    mostly(['hooksPath', '\tpath', 'a-1', '\r x'], ['1a', 'a_b', 'a.b', '\fa', '\ufeffa']),
    mostly(['=', ' = ', '\t=\t'], ['\n', ' ', '\r=', ' #']),
    value,
    mostly(['\n', '\r\n', '\n# a\rb=c\\\n', '\n;\u2028b=c\n'], ['', '\r']),
  )
  .map((parts) => parts.join(''));
const file = fc
  .tuple(mostly(['', '\ufeff'], ['a=b\n']), header, joined(fc.oneof(header, entry, entry, entry), 4))
  .map((parts) => parts.join(''));

test('settings are read as git reads them, and refused where git refuses them', { skip }, () => {
  const met = { read: 0, refused: 0 };
  // git's versions differ on a tab or CR within a value. We give both readings, the newer first.
  const plain = (setting) => JSON.stringify({ ...setting, value: setting.value.replace(/[\t\r]/g, ' ') });
  const property = fc.property(file, (text) => {
    const { status, stdout } = git(text, '--list');
    const { settings, badLine } = parseSettings(text);
    assert.equal(badLine === undefined, status === 0);
    met[status === 0 ? 'read' : 'refused']++;
    if (status !== 0) return;
    const theirs = stdout.split('\0').flatMap((record) => {
      const [, name, rest] = /^([^\n]*)\n(.*)$/s.exec(record) ?? [];
      return name === undefined ? [] : settingOf(name, rest);
    });
    assert.deepEqual([...new Set(settings.map(plain))], [...new Set(theirs.map(plain))]);
    const ours = settings.map((setting) => JSON.stringify(setting));
    for (const setting of theirs) assert.ok(ours.includes(JSON.stringify(setting)));
  });
  fc.assert(property, SEEDED);
  assert.ok(met.read > SEEDED.numRuns / 4 && met.refused > SEEDED.numRuns / 10, JSON.stringify(met));
});

test('a path is expanded as git expands it', { skip }, () => {
  const starts = ['~', '~/', '~root', '~root/', '%(prefix)/', '%(prefix)//', './~/', ':(optional)/', 'a/../'];
  for (const path of starts.flatMap((start) => (start.endsWith('/') ? `${start}etc` : start))) {
    const { stdout } = git(`[a]\nb=${path}\n`, '--type=path', 'a.b');
    assert.ok(
      expandPath(path, new layer.ProfileFiles(new layer.LiveHost(env))).includes(stdout.slice(0, -1)),
      `${path}: ${stdout}`,
    );
  }
});

test('words are split as sh splits them', () => {
  const parts = [
    ...'ab/=- \t',
    '"a b"',
    "'$A \\'",
    '\\ ',
    '\\"',
    '"\\a\\$"',
    '""',
    '"$A"',
    `$\{A}`,
    '"\'"',
    '\\\n',
  ];
  const property = fc.property(joined(fc.constantFrom(...parts), 8), (words) => {
    const { stdout } = spawnSync('/bin/sh', ['-c', `printf '%s\\0' x ${words}`], {
      env: { A: 'one' },
      encoding: 'utf8',
    });
    assert.deepEqual(
      shellCommands(`x ${words}`, () => 'one'),
      [stdout.split('\0').slice(0, -1)],
    );
  });
  fc.assert(property, { ...SEEDED, numRuns: 150 });
});
