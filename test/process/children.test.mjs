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
