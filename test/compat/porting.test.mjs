// What ported programs rely on: the names that they call, a peer's sets, and warnings that are true.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, ROOT, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const AS_ROOT = { ...TOGETHER, skip: ROOT.skip };

describe('getzoneid and initgroups', TOGETHER, () => {
  for (const user of USERS) {
    test(`as ${user.name}`, { skip: user.skip }, () =>
      inProcess(
        ({ assert, libc }) => {
          assert.deepEqual(
            [libc.GLOBAL_ZONEID, libc.getzoneid()],
            [0, libc.ucred_getzoneid(libc.ucred_get(libc.P_MYID))],
          );
          for (const bad of [[null, 1], ['a\0b', 1], ['root', -2], ['root']])
            assert.deepEqual([libc.initgroups(...bad), libc.errno()], [-1, 'EINVAL']);
          libc.priv_set('off', 'Effective', 'proc_setid');
          assert.deepEqual([libc.initgroups('root', 7), libc.errno()], [-1, 'EPERM']);
        },
        { user },
      ),
    );
  }

  test('with a group file and a pid namespace of its own', { skip: needs(ROOT, 'unshare') }, () =>
    inProcess(
      ({ assert, childProcess, fs, libc }) => {
        assert.equal(libc.getzoneid(), fs.statSync('/proc/self/ns/pid').ino);
        fs.writeFileSync(`${process.env.HOME}/group`, 'a:x:4001:root\nb:x:4002:other\nc:x:4003:other,root\n');
        childProcess.execFileSync('mount', ['--bind', `${process.env.HOME}/group`, '/etc/group']);
        const after = (name, gid) => {
          assert.equal(libc.initgroups(name, gid), 0);
          return /^Groups:(.*)/m.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1].trim();
        };
        assert.deepEqual(
          [after('root', 7), after('root', 4001), after('root', -1), after('0', 7)],
          ['7 4001 4003', '4001 4003', '4001 4003', '7'],
        );
      },
      { user: ROOT, under: ['unshare', '--mount-proc', '--pid', '--fork'] },
    ),
  );
});

describe("another process's sets", AS_ROOT, () => {
  async function compare({ assert, childProcess, libc, require }, { change, kept }) {
    const SETS = ['Effective', 'Inheritable', 'Permitted', 'Limit'];
    const source = `const c = require(${JSON.stringify(require.resolve('ppriv/libc'))}); ${change};
      const text = (which, set = c.priv_allocset()) => (c.getppriv(which, set), c.priv_set_to_str(set, ',', c.PRIV_STR_PORT));
      console.log(JSON.stringify(${JSON.stringify(SETS)}.map((which) => text(which)))); process.stdin.resume()`;
    const child = childProcess.spawn(process.execPath, ['-e', source]);
    const own = JSON.parse(await require('node:events').once(child.stdout, 'data'));
    const seen = SETS.map((which) => libc.ucred_getprivset(libc.ucred_get(child.pid), which));
    for (const [index, set] of seen.entries())
      assert.ok(libc.priv_issubset(set, libc.priv_str_to_set(own[index], ',')), SETS[index]);
    assert.ok(libc.priv_ismember(seen[0], kept));
  }
  for (const [which, ...names] of [
    ['Effective', 'sys_config', 'win_config', 'proc_info', 'proc_session', 'net_icmpaccess'],
    ['Effective', 'sys_net_config', 'file_dac_execute'],
    ['Effective', 'sys_ip_config'],
    ['Inheritable', 'net_access'],
    ['Limit', 'sys_config'],
  ]) {
    const change = `c.priv_set('off', '${which}', ...${JSON.stringify(names)})`;
    test(`lack ${names} once that is off in ${which}`, () =>
      inProcess(compare, { user: ROOT, data: { change, kept: 'net_privaddr' } }));
  }

  test('are whole for a plain root, and only for one', { skip: needs('setpriv') }, () =>
    inProcess(
      async ({ assert, childProcess, libc, require }) => {
        const holds = async (...command) => {
          const child = childProcess.spawn(command[0], command.slice(1));
          child.stdin.write('\n');
          await require('node:events').once(child.stdout, 'data');
          const set = libc.ucred_getprivset(libc.ucred_get(child.pid), 'Effective');
          return ['sys_config', 'net_privaddr'].map((name) => libc.priv_ismember(set, name));
        };
        assert.deepEqual(await holds('cat'), [true, true]);
        assert.deepEqual(await holds(process.execPath, '-e', 'process.stdin.pipe(process.stdout)'), [
          true,
          true,
        ]);
        assert.deepEqual(await holds('setpriv', '--bounding-set=-all,+net_bind_service', 'cat'), [
          false,
          true,
        ]);
      },
      { user: ROOT },
    ),
  );
});

describe('warnings', AS_ROOT, () => {
  const warningsOf = (op, spec, order) =>
    inProcess(
      ({ assert, libc, warnings }, { op, spec, order }) => {
        for (const which of order) assert.equal(libc.setppriv(op, which, libc.priv_str_to_set(spec, ',')), 0);
        return warnings();
      },
      { user: ROOT, data: { op, spec, order } },
    );
  const [E, I, P, L] = ['Effective', 'Inheritable', 'Permitted', 'Limit'];

  for (const [spec, least] of [
    ['basic,file_dac_read', /without file_dac_search\.$/],
    ['basic,proc_zone', /without proc_owner\.$/],
    ['basic,!net_access,net_rawaccess', /^net_rawaccess has no effect. Without net_access/],
    ['basic,net_privaddr', /^$/],
  ]) {
    test(`for ${spec} name the least, in any order`, async () => {
      const together = await warningsOf('set', spec, [null]);
      assert.match(together.join(), least);
      for (const order of [
        [E, I, P, L],
        [L, P, I, E],
        [P, E, L, I],
        [I, L, E, P],
      ])
        assert.deepEqual(await warningsOf('set', spec, order), together, `${order}`);
    });
  }
});

test('a Limit that is cut after Permitted adds the guard on user namespaces, once', { skip: ROOT.skip }, () =>
  inProcess(
    ({ assert, fs, libc }) => {
      const filtersAfter = (which, spec) => {
        assert.equal(libc.setppriv('set', which, libc.priv_str_to_set(spec, ',')), 0);
        return Number(/Seccomp_filters:\t(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]);
      };
      const first = filtersAfter('Permitted', 'basic');
      const later = ['basic,cap_sys_admin,sys_time', 'basic,sys_time', 'basic'].map((spec) =>
        filtersAfter('Limit', spec),
      );
      assert.deepEqual(later, [first, first + 1, first + 1]);
    },
    { user: ROOT },
  ),
);
