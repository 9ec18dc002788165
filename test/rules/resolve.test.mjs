// Rules as plain data: what is granted, and what each kernel's report says.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { resolveAndGrade as resolve } from '../plan/processes.mjs';
import { scratch } from '../support/harness.mjs';
import { internals, plant } from './scene.mjs';

const { MountTable, USE } = internals();
const ALL = [[0, 65535]];
const HIGH = [1024, 65535];

describe('ports', () => {
  const same = (ranges, udp = false) => ({ connect: ranges, bind: ranges, udp });
  const table = {
    '{net_access}:443/tcp': same([[443, 443]]),
    '{net_access}:10-20/tcp,{net_access}:15-30/tcp,{net_access}:31/tcp': same([[10, 31]]),
    '{net_access}:53/udp': same([], true),
    '{net_access}:53/*': same([[53, 53]], true),
    '{net_access}:53/udp,!{net_access}:54/udp': same([]),
    '!{net_access}:15-20/tcp,{net_access}:10-20/tcp': same([[10, 14]]),
    '!{net_access}:1-1023/tcp': same([[0, 0], HIGH], true),
    '!{all}:53/udp': same(ALL),
    '{net_access}:1/tcp,{zone}:2/tcp': same([[1, 2]]),
    '{zone}:2/tcp': same(null),
    '{net_privaddr}:80/tcp': { connect: null, bind: [[0, 0], [80, 80], HIGH], udp: false },
    '{net_privaddr}:80/tcp,{net_access}:79-81/tcp': { connect: [[79, 81]], bind: [[80, 80]], udp: false },
    'net_privaddr,!{net_privaddr}:2-2000/tcp': { connect: null, bind: [[0, 1], HIGH], udp: false },
  };
  for (const [rules, expected] of Object.entries(table)) {
    test(rules, () => {
      const { connect, bind, udp } = resolve(`basic,${rules}`);
      assert.deepEqual({ connect, bind, udp }, expected);
    });
  }
});

describe('what rules confine', () => {
  const table = {
    'basic,{file_read,file_write}:/*': ['file_read', 'file_write'],
    'basic,!{all}:?/nowhere': ['file_read', 'file_write', 'proc_exec'],
    'basic,!proc_exec,!{all}:?/nowhere': ['file_read', 'file_write'],
    'basic,!net_access,!{net_access}:22/tcp': [],
    'basic,!{net_privaddr}:22/tcp': [],
    'basic,{zone}:/*': [],
    'basic,{file_dac_read}:/*': [],
  };
  for (const [spec, confined] of Object.entries(table)) {
    test(spec, () => assert.deepEqual(resolve(spec).confined, confined));
  }
});

describe('grades with no Landlock and with ABI 1 to 7', () => {
  const [U, S, P] = ['unavailable', 'stricter', 'partial'];
  const table = {
    '{file_read}:/usr/*': [U, P, P, P, P, P, P, P],
    '{file_read}:/us*': [U, P, P, P, P, P, P, P],
    '!{file_read}:?/usr/nothing/*': [U, P, P, P, P, P, P, P],
    '{file_write}:/usr/*': [U, P, P, P, P, P, P, P],
    '{proc_exec}:/bin/sh': [U, P, P, P, P, P, P, P],
    '{net_access}:80/tcp': [U, U, U, U, P, P, P, P],
    '{net_privaddr}:80/tcp': [U, U, U, U, P, P, P, P],
    '{file_dac_read}:/usr/*': [S, S, S, S, S, S, S, S],
  };
  for (const [rule, grades] of Object.entries(table)) {
    test(rule, () => {
      const gradeAt = (_, landlockAbi) => resolve(`basic,${rule}`, { landlockAbi }).reports[0].grade;
      assert.deepEqual(grades.map(gradeAt), grades);
    });
  }
});

describe('a rule without effect gets a warning', () => {
  const table = {
    '{file_write}:/usr': /add \/\*/,
    '{file_read}:/no-such-prefix*': /no file or folder has that prefix/,
    '{file_read}:?/bin/sh/*': /is not a folder/,
    '{proc_fork}:/usr/*': /cannot tie proc_fork to a path/,
    '{file_read}:/usr/*,{zone}:80/tcp': /no other rule confines/,
    '{net_privaddr}:80/tcp,{net_access}:443/tcp': /unless net_access is granted/,
    '{net_access}:53/udp,!{net_access}:54/udp': /UDP is not granted/,
    '!{file_write}:/dev/null': /always stays usable/,
  };
  for (const [rules, pattern] of Object.entries(table)) {
    test(rules, () => {
      const { warnings } = resolve(`basic,${rules}`);
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], pattern);
    });
  }
  test('but not {zone} where nothing is confined', () => {
    const { warnings, reports } = resolve('basic,{zone}:/usr/*');
    assert.deepEqual(warnings, []);
    assert.match(reports[0].note, /no effect/);
  });
});

test('a grant of the root is not cut where nothing is denied', () => {
  assert.deepEqual(
    resolve('{file_read}:/*').paths.map(({ path }) => path),
    ['/'],
  );
});

test('a sibling whose name is not UTF-8 is granted by its bytes', () => {
  const folder = plant(scratch(), ['secret']);
  fs.writeFileSync(Buffer.from(`${folder}/caf\xe9`, 'latin1'), '');
  const { paths } = resolve(`{file_write}:${folder}/*,!{file_write}:${folder}/secret`);
  assert.deepEqual(
    paths.map(({ path, file }) => [path, file]),
    [[`${folder}/caf\xe9`, USE.WRITE]],
  );
});

test('a loop of links, a file taken for a folder and a missing home each have their message', () => {
  const folder = plant(scratch(), ['a -> b', 'b -> a', 'file']);
  assert.match(resolve(`{file_read}:${folder}/a`).missing[0], /too many symbolic links/);
  assert.match(resolve(`{file_read}:${folder}/file/*`).missing[0], /is not a folder; leave out the \/\*/);
  assert.match(resolve(`{file_read}:${folder}/file/../file`).missing[0], /does not exist/);
  assert.throws(() => resolve('basic,!{file_read}:?~/.ssh/*'), {
    code: 'EINVAL',
    message: /HOME is not set/,
  });
});

test('the mount table gives the other names of a path', () => {
  const table = new MountTable(
    [
      '1 0 8:1 / / rw',
      '2 1 8:1 /home /mnt/all\\040homes rw',
      '3 1 8:1 /home/me/.ssh/keys /srv/keys rw',
      '4 1 8:2 / /home/you rw',
    ].join('\n'),
  );
  assert.deepEqual(table.otherNames('/home/me/.ssh'), {
    whole: ['/mnt/all homes/me/.ssh'],
    parts: ['/srv/keys'],
  });
  assert.deepEqual(table.otherNames('/home/you/.ssh'), { whole: [], parts: [] });
  assert.equal(table.borrowedBeneath('/srv'), '/srv/keys');
  assert.equal(table.borrowedBeneath('/'), undefined);
});

describe('a denial', () => {
  const reportOn = (rule, entries = []) => {
    const folder = plant(scratch(), ['other/key', 'keys/sub/own', ...entries]);
    const { reports, warnings } = resolve(`basic,!{file_read}:${rule.replace('HERE', folder)}`);
    return { ...reports[0], warnings };
  };

  test('is partial where its tree has a name for a file that lies elsewhere', () => {
    assert.doesNotMatch(reportOn('HERE/keys/*', ['keys/inside -> sub/own']).note, /link/);
    for (const entry of ['keys/sub/id -> ../../other/key', 'keys/sub/id = other/key']) {
      const { grade, note } = reportOn('HERE/keys/*', [entry]);
      assert.equal(grade, 'partial', entry);
      assert.match(note, /keys\/sub\/id/);
    }
  });

  test('is partial where its tree is too large to tell', () => {
    const many = Array.from({ length: 1000 }, (_, index) => `keys/${index}`);
    assert.match(reportOn('HERE/keys/*', many).note, /too large/);
  });

  for (const [path, advice] of [
    ['$HOME/.ssh/*', /only a policy file has variables/],
    ['HERE/keys/a !{file_read}:?HERE/b', /comma/],
    ['"./keys"', /quotes/],
  ]) {
    test(`of ?${path} warns that it names nothing`, () => {
      assert.match(reportOn(`?${path}`).warnings.join(), advice);
    });
  }

  test('of a path that is only missing does not warn', () => {
    assert.deepEqual(reportOn('?HERE/later/*').warnings, []);
  });
});
