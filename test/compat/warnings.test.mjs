// A warning is true when it is read, and one that stays true is told however the program goes on.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { node, ORDINARY, ROOT, run, saveModule, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const PARTLY = /Limit alone binds the children/;
const off = (which, name) => `c.priv_set('off', '${which}', '${name}')`;
const on = (name) => `c.priv_set('on', 'Effective', '${name}')`;
const GAP = off('Limit', 'net_access');
const CLOSE = off('Permitted', 'proc_exec');
const block = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms})`;

const program = (...lines) =>
  saveModule(["const c = require('ppriv/libc'), ppriv = require('ppriv')", ...lines].join(';\n'), 'cjs');
const stderrOf = async (lines, user, options = []) =>
  (await run(node(), [...options, program(...lines)], { user })).stderr;
const count = (text) => text.split('PrivWarning: ').length - 1;

describe('a gap that the same run of calls closes is not told', TOGETHER, () => {
  const kept = "c.priv_str_to_set('basic,!proc_exec,!proc_fork,!net_access,!proc_info,!proc_session', ',')";
  const sftp = ['Permitted', 'Inheritable'].map((which) => `c.setppriv('set', '${which}', ${kept})`).join();
  const noDac = `c.priv_set('set', 'Effective', ...ppriv.PrivSet.parse('basic'))`;
  for (const [title, users, opens, closes, told] of [
    ["sftp-server's", USERS, "c.priv_set('set', 'Limit', null)", sftp, PARTLY],
    ['by restrict()', USERS, GAP, "ppriv.restrict('basic,!net_access')", PARTLY],
    [
      'Effective, then Permitted',
      USERS,
      off('Effective', 'proc_session'),
      `c.priv_set('off', null, 'proc_session')`,
      /tracked/,
    ],
    [
      'Permitted, then Inheritable',
      USERS,
      off('Permitted', 'net_access'),
      off('Inheritable', 'net_access'),
      /come back/,
    ],
    [
      'Inheritable, then Limit',
      [ROOT],
      off('Inheritable', 'net_access'),
      `c.priv_set('off', null, 'net_access')`,
      /still reach/,
    ],
    ['a companion goes too', [ROOT], off('Effective', 'file_dac_search'), `${noDac}`, /no effect/],
    [
      'a companion comes too',
      [ROOT],
      `${noDac}, ${on('file_dac_read')}`,
      `${on('file_dac_search')}, ${noDac}`,
      /file_dac_read has no effect/,
    ],
    [
      'rules end',
      [ORDINARY],
      `ppriv.restrict('basic,{file_write}:~/*'), ${off('Effective', 'file_write')}`,
      `c.priv_set('off', null, 'file_write')`,
      /still granted/,
    ],
  ]) {
    for (const user of users) {
      test(`${title}: ${user.name}`, { skip: user.skip }, async () => {
        assert.match(await stderrOf([opens], user), told);
        assert.equal(await stderrOf([opens, closes], user), '');
      });
    }
  }

  test('nor at an exit, nor while the program blocks', async () => {
    assert.equal(await stderrOf([GAP, CLOSE, 'process.exit()']), '');
    assert.equal(await stderrOf([GAP, CLOSE, block(2000)]), '');
    assert.equal(await stderrOf(["ppriv.lower('proc_info'), ppriv.raise('proc_info')", block(2000)]), '');
  });

  test('and is told when it opens again', () =>
    inProcess(async ({ assert, ppriv, warnings }) => {
      ppriv.lower('proc_info');
      ppriv.raise('proc_info');
      assert.deepEqual(await warnings(), []);
      ppriv.lower('proc_info');
      assert.match((await warnings()).join(), /^proc_info off in Effective/);
    }));
});

describe('a gap that stays is told once', TOGETHER, () => {
  for (const [title, ...lines] of [
    ['at the end', GAP, GAP],
    ['at process.exit()', GAP, 'process.exit()'],
    ['at an exit in the next tick', GAP, 'process.nextTick(process.exit)'],
    ['at an uncaught exception', GAP, 'throw new Error()'],
    ['if a listener for the exit cuts it short', "process.on('exit', process.exit)", GAP, 'process.exit()'],
    ['from a listener for the exit', `process.on('exit', () => ${GAP})`],
    ['after a pause', GAP, block(300), GAP],
    ['after a long pause', GAP, block(2000), GAP],
    ['while the program blocks', GAP, block(3000), "process.kill(process.pid, 'SIGKILL')"],
    ['if only a later run closes it', GAP, `setImmediate(() => ${CLOSE})`],
    [
      'in a long loop of calls',
      `for (let i = 0; i < 120; i++) ${GAP}`,
      "process.kill(process.pid, 'SIGKILL')",
    ],
  ]) {
    test(title, async () => {
      const stderr = await stderrOf(lines);
      assert.match(stderr, PARTLY);
      assert.equal(count(stderr), 1, stderr);
    });
  }

  test('to a listener, and not against the options of Node, although the program blocks', async () => {
    const listens = "process.on('warning', ({ message }) => console.error('heard', message))";
    const [heard, ...silent] = await Promise.all([
      stderrOf([listens, GAP, block(2000)]),
      stderrOf([GAP, block(2000)], undefined, ['--no-warnings']),
      stderrOf([GAP, block(2000)], undefined, ['--redirect-warnings=/dev/null']),
    ]);
    assert.match(heard, /heard .*Limit alone/);
    assert.deepEqual([count(heard), ...silent], [1, '', '']);
  });

  test('with the stack of the call', async () => {
    assert.match(await stderrOf([GAP], undefined, ['--trace-warnings']), /alone binds.*module-\d+\.cjs:2/s);
  });

  test('although a bracket hides it for the moment', () =>
    inProcess(async ({ assert, ppriv, warnings }) => {
      ppriv.lower('proc_info');
      assert.match((await ppriv.withPrivileges('proc_info', warnings)).join(), /^proc_info off/);
    }));

  test('although its bracket has closed', { skip: ROOT.skip }, async () => {
    const lines = [
      "ppriv.lower('all,!file_write,!file_read,!proc_info,!proc_session')",
      "ppriv.withPrivileges('sys_mount', () => {})",
    ];
    assert.match(await stderrOf(lines), /sys_mount has no effect/);
  });
});
