// A change to Inheritable or Limit alone binds what the program starts, and leaves the program as it is.
import { describe, it } from 'node:test';
import { arenaFor } from '../support/arena.mjs';
import { ROOT, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

describe('a privilege that is off', TOGETHER, () => {
  for (const user of USERS) {
    // An unaware root gets all of Limit at exec, whatever Inheritable holds.
    for (const which of user === ROOT ? ['Limit'] : ['Inheritable', 'Limit']) {
      it(`in ${which} alone binds only the children of ${user.name}`, { skip: user.skip }, async () => {
        const bind = async (
          { libc, assert, native, inChild, usesIn, startWorker, ppriv },
          { which, arena },
        ) => {
          const worker = await startWorker();
          const uses = usesIn(arena);
          const denials = {
            proc_secflags: 'EPERM',
            file_link_any: 'EPERM',
            net_access: 'EACCES',
            file_write: 'EACCES',
            proc_session: 'EPERM',
            proc_exec: 'EPERM',
            proc_fork: 'EPERM',
          };
          for (const [name, denied] of Object.entries(denials)) {
            const { request } = uses[name];
            assert.equal(inChild(request), 'ok', name);
            assert.equal(libc.priv_set(libc.PRIV_OFF, which, name), 0, `${name}: ${libc.errno()}`);
            const fromWorker = await worker.call(({ inChild }, request) => inChild(request), request);
            assert.deepEqual([inChild(request), fromWorker], [denied, denied], name);
            assert.equal(native(request), 'ok', name);
            assert.ok(ppriv.current().effective.has(name) && !ppriv.current()[which.toLowerCase()].has(name));
          }
        };
        await inProcess(bind, { user, data: { which, arena: await arenaFor(user) } });
      });
    }
  }

  it('in Inheritable can be put back, but not in Limit', () =>
    inProcess(
      ({ libc, assert, inChild }) => {
        const set = (op, which) => [libc.priv_set(op, which, 'net_access'), inChild('tcp')];
        assert.deepEqual(set('off', 'Inheritable'), [0, 'EACCES']);
        assert.deepEqual(set('on', 'Inheritable'), [0, 'ok']);
        assert.deepEqual(set('off', 'Limit'), [0, 'EACCES']);
        assert.deepEqual([...set('on', 'Limit'), libc.errno()], [-1, 'EACCES', 'EPERM']);
      },
      { user: USERS[1] },
    ));

  for (const order of ['before', 'after']) {
    it(`in Limit ${order} rules grant it is the program's, and not its children's`, async () => {
      const arena = await arenaFor(USERS[1]);
      const check = ({ ppriv, libc, assert, native, inChild, probe }, { order, folder, port }) => {
        const requests = [`connect=${port}`, `write=${folder}/in/file`, `execve=${probe}`];
        const cutLimit = () =>
          assert.equal(libc.priv_set('off', 'Limit', 'net_access', 'file_write', 'proc_exec'), 0);
        if (order === 'before') cutLimit();
        ppriv.restrict(`basic,!{net_access}:25/tcp,{file_write}:${folder}/in/*,{proc_exec}:${probe}`);
        if (order === 'after') {
          assert.deepEqual(
            requests.map((request) => inChild(request)),
            ['ok', 'ok', 'ok'],
          );
          cutLimit();
        }
        assert.deepEqual(
          requests.map((request) => inChild(request)),
          ['EACCES', 'EACCES', 'EPERM'],
        );
        assert.deepEqual(requests.map(native), ['ok', 'ok', 'ok']);
      };
      await inProcess(check, { user: USERS[1], data: { order, ...arena } });
    });
  }

  it('in Limit cannot be passed on by a rule on low ports', { skip: ROOT.skip }, () =>
    inProcess(({ ppriv, libc, assert }) => {
      const spec = 'basic,{net_privaddr}:80/tcp';
      assert.equal(ppriv.explain(spec).rules.length, 1);
      libc.priv_set('off', 'Limit', 'net_privaddr');
      assert.throws(() => ppriv.restrict(spec), { code: 'EPERM', message: /not in Limit/ });
    }),
  );

  it('in Permitted alone cannot be asked for by name for a confined child', () =>
    inProcess(
      ({ ppriv, libc, assert }) => {
        const ask = (spec) => () => ppriv.confine(spec, 'true');
        assert.doesNotThrow(ask('basic,net_access'));
        libc.priv_set('off', 'Permitted', 'net_access');
        assert.throws(ask('basic,net_access'), { code: 'EPERM' });
        assert.throws(ask('basic,{net_access}:80/tcp'), { code: 'EPERM' });
        assert.doesNotThrow(ask('basic'));
      },
      { user: USERS[1] },
    ));

  it('in Limit binds a confined child too, and is not forgotten by a later drop', () =>
    inProcess(
      ({ ppriv, libc, assert, inChild, probe }) => {
        libc.priv_set('off', 'Limit', 'net_access');
        assert.equal(inChild('', ppriv.confine('basic,!proc_exec', probe, ['tcp'])), 'EACCES');
        ppriv.restrict('basic,!file_write');
        assert.equal(inChild('tcp'), 'EACCES');
      },
      { user: USERS[1] },
    ));

  it('in Limit takes a capability from children; Inheritable gives one', { skip: ROOT.skip }, () =>
    inProcess(({ libc, assert, native, inChild, childStatus, maskOf }) => {
      assert.equal(inChild('set_no_time'), 'ok');
      assert.equal(libc.priv_set('off', 'Limit', 'sys_time'), 0);
      assert.deepEqual([native('set_no_time'), inChild('set_no_time')], ['ok', 'EPERM']);
      assert.equal(libc.setuid(4242), 0);
      assert.deepEqual([native('bind=613'), inChild('bind=613')], ['ok', 'EACCES']);
      assert.equal(libc.priv_set('on', 'Inheritable', 'net_privaddr'), 0);
      assert.deepEqual([childStatus().CapPrm, inChild('bind=613')], [maskOf(['net_privaddr']), 'ok']);
    }),
  );
});
