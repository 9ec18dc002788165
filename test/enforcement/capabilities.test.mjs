// Privileges beyond the basic ones are granted as capabilities, row by row.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { arenaFor, folderWith } from '../support/arena.mjs';
import { ORDINARY, ROOT } from '../support/harness.mjs';
import { all, inProcess, LAUNCHES, probing, restrictedBy, TOGETHER, WAYS } from '../support/subject.mjs';

const USER = { uid: 4242, gid: 4243 };
const AS_USER = { user: USER.uid, group: USER.gid };

/** For each capability that has one, a harmless action that needs it. */
async function actions() {
  const { folder: others, pid } = await arenaFor(ORDINARY);
  const own = folderWith(USER, { file: '', foreignGroup: '' });
  fs.chmodSync(`${others}/in`, 0o700);
  fs.chownSync(`${own}/foreignGroup`, USER.uid, ORDINARY.gid);
  return {
    chown: `chown=${others}/spare`,
    dac_override: `write=${others}/file`,
    dac_read_search: `read=${others}/in/file`,
    fowner: `chmod=${others}/file`,
    fsetid: `keep_setgid_bit=${own}/foreignGroup`,
    kill: `kill=${pid}`,
    setgid: 'setgid=1',
    setuid: 'setuid=1',
    linux_immutable: `append_only=${own}/file`,
    net_bind_service: 'bind=613',
    net_admin: 'force_buffer',
    net_raw: 'raw_icmp',
    ipc_lock: 'lock_memory',
    ipc_owner: 'attach_closed_segment',
    sys_chroot: `chroot=${own}`,
    sys_pacct: `account=${own}/missing`,
    sys_nice: 'raise_priority',
    sys_resource: 'raise_limit',
    sys_time: 'set_no_time',
    mknod: `mknod=${own}/file`,
    sys_admin: 'unshare_uts',
  };
}

describe('capabilities', { ...TOGETHER, skip: ROOT.skip }, () => {
  it('each row grants its capability alone, and only with every privilege of the row', async () => {
    const walk = ({ ppriv, assert, CAPABILITIES, ...tools }, { actions, options }) => {
      const ours = tools.kernelStatus().CapPrm;
      const confined = (spec) => (file, args) => ppriv.confine(spec, file, args, options);
      const rows = CAPABILITIES.filter(({ number }) => tools.hasBit(ours, number));
      for (const { number, name, alternatives } of rows) {
        const act = (spec) => tools.inChild('', confined(spec)(tools.probe, [actions[name]]));
        const [first, second = [null]] = alternatives;
        for (const lacking of first.flatMap((a) =>
          second.map((b) => (b ? `all,!${a},!${b}` : `all,!${a}`)),
        )) {
          const { CapPrm, CapBnd } = tools.childStatus(confined(lacking));
          assert.ok(!tools.hasBit(CapPrm, number) && !tools.hasBit(CapBnd, number), lacking);
          if (actions[name]) assert.match(act(lacking), /^(EPERM|EACCES)$/, `${name} with ${lacking}`);
        }
        for (const needs of alternatives) {
          const spec = `basic,${needs}`;
          const { CapEff, CapPrm, CapInh, CapAmb, CapBnd } = tools.childStatus(confined(spec));
          assert.deepEqual(
            [CapEff, CapPrm, CapInh, CapAmb, CapBnd],
            Array(5).fill(tools.maskOf(needs)),
            spec,
          );
          if (actions[name]) assert.equal(act(spec), 'ok', `${name} with ${spec}`);
        }
      }
      return rows.length;
    };
    assert.ok((await inProcess(walk, { data: { actions: await actions(), options: AS_USER } })) >= 10);
  });

  it('every thread agrees with current() while they go one by one', () =>
    inProcess(
      async ({ ppriv, assert, CAPABILITIES, kernelStatus, maskOf, mask, startWorker, nativeOnPool }) => {
        await Promise.all([startWorker(), nativeOnPool('local')]);
        // cap_setpcap goes last: without it the bounding set cannot shrink.
        const names = new Set(CAPABILITIES.flatMap(({ alternatives }) => alternatives.flat()));
        names.delete('cap_setpcap');
        for (const name of [...names, 'cap_setpcap']) {
          const before = [...ppriv.current().effective];
          ppriv.restrict(`all,!${name}`);
          const { effective, permitted, inheritable, limit } = ppriv.current();
          const { CapEff, CapPrm, CapInh, CapAmb, CapBnd } = kernelStatus();
          const expected = before.filter((held) => held !== name);
          for (const set of [effective, permitted, inheritable, limit]) assert.deepEqual([...set], expected);
          assert.deepEqual([CapEff, CapPrm, CapInh, CapAmb, CapBnd], Array(5).fill(maskOf(expected)), name);
        }
        assert.equal(kernelStatus().CapPrm, mask());
      },
    ));

  it('privileges that have no capability, or lack their companions, grant none', () =>
    inProcess(({ ppriv, assert, kernelStatus, mask }) => {
      const report = ppriv.restrict('basic,sys_mount,file_dac_read,ipc_dac_write,sys_ip_config,win_config');
      const entry = (name) => report.privileges.find((entry) => entry.name === name);
      assert.equal(kernelStatus().CapPrm, mask());
      const lacks = {
        sys_mount: /cap_sys_admin/,
        file_dac_read: /file_dac_search/,
        ipc_dac_write: /ipc_dac_read/,
        sys_ip_config: /sys_dl_config/,
      };
      for (const [name, companion] of Object.entries(lacks)) {
        assert.equal(entry(name).grade, 'stricter', name);
        assert.match(entry(name).note, companion);
      }
      assert.deepEqual([entry('win_config').grade, entry('win_config').held], ['inert', true]);
      assert.ok(ppriv.current().effective.has('win_config'));
    }));

  it("says that the file privileges reach root's files", () =>
    inProcess(({ ppriv, assert }) => {
      const spec =
        'basic,file_dac_read,file_dac_search,file_dac_execute,file_dac_write,file_chown,file_owner';
      const { privileges } = ppriv.explain(spec, { user: 'nobody' });
      for (const name of ['file_dac_write', 'file_chown', 'file_owner']) {
        assert.equal(privileges.find((entry) => entry.name === name).grade, 'partial', name);
      }
    }));

  const ICMP = ['raw_icmp', 'raw_icmp6'];
  const RAW = ['raw_tcp', 'raw_udp6', 'raw_ip', 'packet', 'packet_old', 'own_headers'];

  it('net_rawaccess opens every raw socket', async () => {
    const under = LAUNCHES.confine('basic,net_rawaccess', AS_USER);
    assert.deepEqual(await probing([...ICMP, ...RAW], { under }), all([...ICMP, ...RAW], 'ok'));
  });

  const TO_ROOT = ['setuid', 'setreuid_real', 'setreuid_effective', 'setfsuid'].concat(
    ['real', 'effective', 'saved'].map((id) => `setresuid_${id}`),
  );

  const tryAll = ({ native, inChild }, requests) =>
    requests.map((request) => [...new Set([native(request), inChild(request)])].join(' or '));

  for (const way of WAYS) {
    it(`net_icmpaccess opens only ICMP sockets, by ${way}`, async () => {
      const outcomes = await restrictedBy(way, 'basic,net_icmpaccess', AS_USER, tryAll, {
        data: [...ICMP, ...RAW],
      });
      assert.deepEqual(outcomes.slice(0, ICMP.length), ['ok', 'ok']);
      for (const [i, request] of RAW.entries())
        assert.match(outcomes[ICMP.length + i], /^(EPERM|EACCES)$/, request);
    });

    for (const spec of ['basic,proc_setid', 'all,!sys_time']) {
      it(`${spec} reaches any uid but 0, by ${way}`, async () => {
        const data = [1, 0, 2 ** 32].flatMap((uid) => TO_ROOT.map((call) => `${call}=${uid}`));
        const outcomes = await restrictedBy(way, spec, AS_USER, tryAll, { data });
        assert.deepEqual(
          outcomes,
          ['ok', 'EPERM', 'EPERM'].flatMap((result) => TO_ROOT.map(() => result)),
        );
      });
    }

    it(`all privileges reach uid 0, by ${way}`, async () => {
      assert.deepEqual(await restrictedBy(way, 'all', AS_USER, tryAll, { data: ['setuid=0'] }), ['ok']);
    });

    for (const [condition, under] of [
      ['', []],
      [' without cap_setpcap', ['setpriv', '--bounding-set=-setpcap']],
    ]) {
      it(`uid 0 regains nothing at exec, by ${way}${condition}`, async () => {
        const look = ({ kernelStatus, childStatus }) => [kernelStatus(), childStatus()];
        for (const { Uid, CapEff, CapPrm } of await restrictedBy(way, 'basic,proc_chroot', {}, look, {
          under,
        })) {
          assert.deepEqual([Uid, CapEff, CapPrm], ['0\t0\t0\t0', '0000000000040000', '0000000000040000']);
        }
      });
    }
  }
});
