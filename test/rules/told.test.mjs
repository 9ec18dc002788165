// What a rule does not hold is in its grade, and a rule without effect gets one line.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, test } from 'node:test';
import { features, resolveAndGrade as resolve } from '../plan/processes.mjs';
import { node, ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { actorArgs, internals, outcomesOf, tree } from './scene.mjs';

const { reportOn, reportOnRule } = internals();

function rulesOf({ status, stdout, stderr }) {
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout).rules;
}

const explained = async (args, options) => rulesOf(await ppriv(['--explain', '--json', ...args], options));

describe('one line for a rule without effect, and none for its twin that has one', () => {
  const table = [
    [
      '!{file_write}:/usr/*,{file_write}:/usr/bin/*',
      '!{file_write}:/usr/bin/*,{file_write}:/usr/*',
      /no effect: a denial covers it/,
    ],
    [
      '!{file_write}:/usr/*,{file_write}:/usr/bi*',
      '!{file_write}:/usr/bin/*,{file_write}:/us*',
      /a denial covers it/,
    ],
    [
      '!{file_write}:/usr/*,{file_read,file_write}:/usr/bin/*',
      '!{file_write}:/usr/*,{file_read}:/etc/*,{zone}:/usr/bin/*',
      /no effect for file_write:/,
    ],
    ['!{all}:/usr/*,{zone}:/usr/bin/*', '!{all}:/usr/bin/*,{zone}:/usr/*', /no effect: a denial/],
    [
      '!{net_access}:1-99/tcp,{net_access}:80/tcp',
      '!{net_access}:1-99/tcp,{net_access}:80-100/tcp',
      /a denial covers it/,
    ],
    [
      '!{net_access}:53/tcp,{net_access}:53/*',
      '!{net_access}:54/tcp,{net_access}:53/*',
      /TCP is not granted/,
    ],
    [
      '!{net_privaddr}:80/tcp,{net_privaddr}:80/tcp',
      '!{net_privaddr}:81/tcp,{net_privaddr}:80/tcp',
      /a denial covers it/,
    ],
    ['{net_privaddr}:8080/tcp', '{net_privaddr}:80-8080/tcp', /only ports from 1 to 1023/],
    ['net_privaddr,!{net_privaddr}:8080/tcp', 'net_privaddr,!{net_privaddr}:80/tcp', /deny net_access/],
    ['!file_write,{zone}:/usr/*', '{zone}:/usr/*', /no other rule confines/],
    ['!net_access,{zone}:80/tcp', '!net_access,{net_access}:80/tcp', /no other rule confines/],
    ['!file_read,{proc_exec}:/bin/sh', '{proc_exec}:/bin/sh', /unless file_read/],
    ['{file_read}:/etc/*,{proc_exec}:/bin/sh', '{file_read}:/bin/*,{proc_exec}:/bin/sh', /unless file_read/],
  ];
  for (const [idle, working, pattern] of table) {
    test(idle, () => {
      const { warnings } = resolve(`basic,${idle}`);
      assert.equal(warnings.length, 1, warnings.join('\n'));
      assert.match(warnings[0], pattern);
      assert.deepEqual(resolve(`basic,${working}`).warnings, []);
    });
  }

  test('a grant of another name of a denied file', () => {
    const folder = tree(undefined, ['key', 'twin = key', 'plain']);
    const warningsOf = (name) =>
      resolve(`!{file_write}:${folder}/key,{file_write}:${folder}/${name}`).warnings;
    assert.match(warningsOf('twin').join(), /no effect: it may be another name/);
    assert.deepEqual(warningsOf('plain'), []);
  });
});

for (const user of USERS) {
  test(`a denial that takes in a socket says so, as ${user.name}`, { skip: user.skip }, async (context) => {
    const cwd = tree(user, ['run/deep/', 'run/a -> /usr', 'way -> run/deep/desk', 'plain/file']);
    const server = createServer().listen(`${cwd}/run/deep/desk`);
    await once(server, 'listening');
    context.after(() => server.close());
    const said = async (...args) => (await ppriv(['-e', ...args, 'true'], { user, cwd })).stderr;
    const ways = [
      ...['run/deep/desk', 'way', 'run/*', 'run/deep/de*', 'ru*'].map((path) => ['-r', `!{all}:${path}`]),
      ['-s', 'A-file_write', '-r', '!{file_write}:run/*'],
    ];
    for (const args of ways)
      assert.match(await said(...args), /^ppriv: .*no effect on the socket .*desk.*\n$/);
    assert.equal(await said('-r', '!{all}:plain/*'), '');
    assert.equal(await said('-r', '!{proc_exec}:run/*'), '');
  });
}

describe('what ppriv cannot read', { concurrency: 2 }, () => {
  const table = [
    ['a denied folder', '!{file_read}:shut/*', 0o000, /shut cannot be listed, so what a link/],
    ['a folder in a denied tree', '!{file_read}:./*', 0o000, /shut cannot be listed, so what a link/],
    ['the entries of a denied folder', '!{file_read}:shut/*', 0o444, /cannot be looked at/],
    ['a path behind a closed folder', '!{file_read}:shut/key', 0o000, /key cannot be looked at/],
    ['the folder of a prefix', '!{file_read}:shut/k*', 0o111, /other names of what has that prefix/],
  ];
  for (const [name, rule, mode, pattern] of table) {
    test(`is in the grade: ${name}`, async () => {
      const place = { user: ORDINARY, cwd: tree(ORDINARY, ['shut/key']) };
      assert.doesNotMatch((await explained(['-r', rule], place))[0].note, pattern);
      fs.chmodSync(`${place.cwd}/shut`, mode);
      const [{ grade, note }] = await explained(['-r', rule], place);
      fs.chmodSync(`${place.cwd}/shut`, 0o755);
      assert.equal(grade, 'partial');
      assert.match(note, pattern);
    });
  }

  for (const rule of ['shut/*', 'shut/key', 'shut/k*']) {
    test(`may hold the other name of a sibling, under a denial of ${rule}`, async () => {
      const cwd = tree(ORDINARY, ['shut/key', 'twin = shut/key', 'plain']);
      const actor = actorArgs(['read twin', 'read plain']);
      fs.chmodSync(`${cwd}/shut`, 0o000);
      const control = await run(node(), actor, { user: ORDINARY, cwd });
      const denied = await ppriv(['-e', '-r', `!{file_read}:${rule}`, node(), ...actor], {
        user: ORDINARY,
        cwd,
      });
      fs.chmodSync(`${cwd}/shut`, 0o755);
      assert.deepEqual(Object.values(outcomesOf(control)), ['ok', 'ok']);
      assert.deepEqual(Object.values(outcomesOf(denied)), ['EACCES', 'ok']);
    });
  }
});

describe('mounts are in the grade', { skip: ROOT.skip, concurrency: 2 }, () => {
  const noteUnder = async (mount, rules) => {
    const cwd = tree(ROOT, ['home/keys/id', 'home/work/', 'volume/', 'other/']);
    const args = ['--mount', 'sh', '-c', `${mount} && exec ppriv --explain --json -r "$0"`, rules];
    return rulesOf(await run('unshare', args, { cwd }))[0].note;
  };
  const BIND = 'mount --bind home/work volume';
  const table = [
    [BIND, '!{file_read}:home/keys/*', /moved out of the bind mount \S*volume/],
    [BIND, '{file_read}:volume/*', /moved out of the bind mount/],
    [BIND, '{file_read}:home/*', /moved out of the bind mount/],
    ['mount -t proc proc volume', '!{file_read}:/proc/version', /volume, another mount of that kind/],
  ];
  for (const [mount, rules, pattern] of table) {
    test(`${rules} after ${mount}`, async () => {
      assert.match(await noteUnder(mount, rules), pattern);
      assert.doesNotMatch(await noteUnder(':', rules), pattern);
    });
  }

  for (const rules of ['!{all}:home/keys/*', '{file_read}:other/*', '{file_read}:/*'])
    test(`but not for ${rules}`, async () =>
      assert.doesNotMatch(await noteUnder(BIND, rules), /moved out of the bind/));

  test('and so is a table of them that cannot be read', async () => {
    const explain = ['--explain', '--json', '-r', '!{file_read}:/etc/passwd'];
    const hidden = await ppriv(['-e', '-r', '!{file_read}:/proc/self/*', 'ppriv', ...explain]);
    assert.match(rulesOf(hidden)[0].note, /mounts cannot be read/);
    assert.doesNotMatch(rulesOf(await ppriv(explain))[0].note, /mounts cannot be read/);
  });
});

describe('a rule is graded no better than the plan', () => {
  const gradeOf = (spec, { skipped = [], liveRing = false }) => {
    const assignment = resolve(spec);
    const plan = { features: { ...features(7), liveRing }, steps: [], request: { assignment } };
    return reportOnRule(assignment.policy.rules[0], { unheld: skipped, privileges: [] }, plan);
  };

  for (const [spec, name] of [
    ['basic,!{file_read}:/etc/passwd', 'file_read'],
    ['basic,!{all}:/etc/passwd', 'proc_exec'],
    ['basic,{net_access}:80/tcp', 'net_access'],
    ['basic,!net_access,!{net_access}:80/tcp', 'net_access'],
    ['basic,!{proc_fork}:/etc/passwd', 'proc_fork'],
  ]) {
    test(`${spec} where ${name} is skipped`, () => {
      const { grade, note } = gradeOf(spec, { skipped: [{ name, reason: 'why' }] });
      assert.deepEqual([grade, note], ['unavailable', `skipped for ${name}: why`]);
      assert.notEqual(
        gradeOf(spec, { skipped: [{ name: 'proc_info', reason: 'why' }] }).grade,
        'unavailable',
      );
    });
  }

  for (const [spec, name, op] of [
    ['basic,!{file_read}:/etc/passwd', 'file_read', 'enter'],
    ['basic,{net_access}:80/tcp', 'net_access', 'ruleset'],
    ['basic,!{proc_fork}:/etc/passwd', 'proc_fork', 'filter'],
  ]) {
    test(`${spec} where the plan has lost its ${op} step`, () => {
      const { plan } = resolve(spec);
      const gradesOf = ({ rules, privileges }) =>
        [rules[0], privileges.find((one) => one.name === name)].map(({ grade }) => grade);
      assert.ok(!gradesOf(reportOn(plan)).includes('unavailable'));
      const steps = plan.steps.filter((step) => step.op !== op);
      assert.deepEqual(gradesOf(reportOn({ ...plan, steps })), ['unavailable', 'unavailable']);
    });
  }

  test('a denial of UDP beside an io_uring ring', () => {
    const gradeWith = (liveRing) => gradeOf('basic,!{net_access}:53/udp', { liveRing }).grade;
    assert.deepEqual([gradeWith(false), gradeWith(true)], ['stricter', 'partial']);
  });

  test('a denial that rests on taking a privilege away', async () => {
    const rules = await explained(['-r', '!{proc_info}:/etc,!{proc_fork}:/etc'], { user: ORDINARY });
    assert.deepEqual(
      rules.map(({ grade }) => grade),
      ['partial', 'stricter'],
    );
  });
});

test('standing limits are in the notes', () => {
  for (const [rule, pattern] of [
    ['{net_access}:443/tcp', /on every host/],
    ['{net_access}:53/udp', /on every host/],
    ['{file_read}:/usr/*', /extended attributes can still be read, and folders watched/],
    ['!{file_read}:/etc/passwd', /extended attributes can still be read, and folders watched/],
    ['!{file_read}:/sys/class/*', /elsewhere in \/sys/],
  ]) {
    const { reports, warnings } = resolve(`basic,${rule}`);
    assert.deepEqual([reports[0].grade, warnings], ['partial', []]);
    assert.match(reports[0].note, pattern);
  }
});
