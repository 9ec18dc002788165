// Where a power outlives its privilege, the grade is partial and its note names the way. Where the way is
// shut, the power is gone and the note is too.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { arenaFor, bystander, folderWith } from '../support/arena.mjs';
import { ORDINARY, ROOT, run, scratch } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { inProcess, probing, TOGETHER } from '../support/subject.mjs';

const { skip } = ROOT;
const NOBODY = ['-u', 'nobody', '-s', 'A=basic'];
const asNobody = (more) => ['-u', 'nobody', '-s', `A=basic,${more}`];
const inShell = (namespace, script) => ['unshare', namespace, 'sh', '-c', `${script} && exec "$@"`, 'sh'];
const withSysctl = (name, value) => inShell('-n', `echo ${value} >/proc/sys/net/ipv4/${name}`);

async function gradesOf(options, { before = [], user } = {}) {
  const [file, ...args] = [...before, 'ppriv', '--explain', '--json', ...options];
  const { stdout, stderr } = await run(file, args, { user });
  assert.ok(stdout, stderr);
  return Object.fromEntries(JSON.parse(stdout).privileges.map((entry) => [entry.name, entry]));
}

function assertTold({ name, grade, note }, told) {
  assert.equal(grade, 'partial', name);
  assert.match(note, told, name);
}

/** `before` stands in front of ppriv, and `inside` between it and the probe. */
async function attempt(request, options, { before = [], inside = [], user } = {}) {
  return (await probing([request], { user, under: [...before, 'ppriv', '-e', ...options, ...inside] }))[
    request
  ];
}

describe('in a user namespace', TOGETHER, () => {
  const user = ORDINARY;
  const inside = ['unshare', '--map-root-user', '--net', '--ipc'];
  const closedFile = async () => {
    const file = `${folderWith(user, { file: 'text' })}/file`;
    await run('chmod', ['0', file]);
    return file;
  };
  const POWERS = {
    proc_chroot: () => 'chroot=/',
    net_rawaccess: () => 'packet',
    net_icmpaccess: () => 'raw_icmp',
    net_privaddr: () => 'bind=613',
    cap_sys_admin: () => 'unshare_uts',
    ipc_dac_read: () => 'attach_closed_segment',
    file_dac_read: async () => `read=${await closedFile()}`,
    file_dac_write: async () => `write=${await closedFile()}`,
  };

  it('powers come back, as the report says', async () => {
    const options = ['-s', 'A-proc_chroot'];
    const requests = await Promise.all(Object.values(POWERS).map((request) => request()));
    const outcomes = await probing(requests, { user, under: ['ppriv', '-e', ...options, ...inside] });
    const outside = await probing(requests, { user, under: ['ppriv', '-e', ...options] });
    const grades = await gradesOf(options, { user });
    for (const [index, name] of Object.keys(POWERS).entries()) {
      assert.equal(outcomes[requests[index]], 'ok', name);
      if (name === 'proc_chroot' || name.startsWith('file_'))
        assert.notEqual(outside[requests[index]], 'ok', name);
      assertTold(grades[name], /user namespace/);
    }
  });

  it('nothing does once Limit lacks cap_sys_admin', async () => {
    const options = ['-s', 'A=basic'];
    assert.equal(await attempt('unshare_user', options, { user }), 'EPERM');
    const grades = await gradesOf(options, { user });
    for (const { name, note } of Object.values(grades)) assert.doesNotMatch(note, /user namespace/, name);
    assert.equal(grades.proc_chroot.grade, 'exact');
  });

  it('what is graded exact stays gone', async () => {
    const options = ['-s', 'A-proc_secflags,file_link_any,net_access'];
    const gone = {
      sys_time: 'set_no_time',
      sys_acct: 'account=/missing/file',
      sys_devices: `mknod=${scratch(user)}/device`,
      proc_secflags: 'no_aslr',
      file_link_any: `link=${await closedFile()}`,
      net_access: 'tcp',
    };
    const outcomes = await probing(Object.values(gone), {
      user,
      under: ['ppriv', '-e', ...options, ...inside],
    });
    const grades = await gradesOf(options, { user });
    for (const [name, request] of Object.entries(gone)) {
      assert.match(outcomes[request], /^(EPERM|EACCES)$/, name);
      assert.match(grades[name].grade, /^(exact|stricter)$/, name);
    }
  });
});

describe('by a setting', { skip, ...TOGETHER }, () => {
  const SYSCTLS = [
    ['net_icmpaccess', 'ping_socket', 'ping_group_range', '65534 65534', '1 65533'],
    ['net_privaddr', 'bind=613', 'ip_unprivileged_port_start', 613, 1024],
    ['sys_smb', 'bind=445', 'ip_unprivileged_port_start', 445, 446],
  ];
  for (const [name, request, sysctl, open, shut] of SYSCTLS) {
    it(`${name} follows ${sysctl}`, async () => {
      const [opened, closed] = [open, shut].map((value) => ({ before: withSysctl(sysctl, value) }));
      assert.equal(await attempt(request, NOBODY, opened), 'ok');
      assertTold((await gradesOf(NOBODY, opened))[name], new RegExp(sysctl));
      assert.equal(await attempt(request, NOBODY, closed), 'EACCES');
      assert.equal((await gradesOf(NOBODY, closed))[name].grade, 'exact');
    });

    it(`uid 0 gets ${name} back by writing to ${sysctl}`, async () => {
      const [options, closed] = [['-s', 'A=basic'], { before: withSysctl(sysctl, shut) }];
      const value = name === 'net_icmpaccess' ? '0 0' : open;
      const inside = ['sh', '-c', `echo ${value} >/proc/sys/net/ipv4/${sysctl}; exec "$@"`, 'sh'];
      assert.equal(await attempt(request, options, closed), 'EACCES');
      assert.equal(await attempt(request, options, { ...closed, inside }), 'ok');
      assertTold((await gradesOf(options, closed))[name], /uid 0 can change the setting/);
      const readOnly = ['-s', 'A=basic,!file_write'];
      assert.equal(await attempt(request, readOnly, { ...closed, inside }), 'EACCES');
      assert.equal((await gradesOf(readOnly, closed))[name].grade, 'exact');
    });
  }

  // These belong to the whole machine, so the test only changes what ppriv reads.
  const SHOWN = {
    perf_event_paranoid: 'cpc_cpu',
    unprivileged_bpf_disabled: 'cap_bpf',
    dmesg_restrict: 'cap_syslog',
  };
  for (const [value, grade] of [
    [0, 'partial'],
    [2, 'exact'],
  ]) {
    it(`the machine's settings at ${value} make their privileges ${grade}`, async () => {
      const file = `${folderWith(ROOT, { value: `${value}\n` })}/value`;
      const mounts = Object.keys(SHOWN).map((name) => `mount --bind ${file} /proc/sys/kernel/${name}`);
      const grades = await gradesOf(NOBODY, { before: inShell('-m', mounts.join(' && ')) });
      for (const name of Object.values(SHOWN)) assert.equal(grades[name].grade, grade, name);
    });
  }

  it('one that cannot be read is not taken for the best', async () => {
    const grades = await gradesOf(NOBODY, { before: inShell('-m', 'mount -t tmpfs none /proc/sys') });
    for (const name of ['net_privaddr', 'net_icmpaccess', ...Object.values(SHOWN)])
      assertTold(grades[name], /cannot be read/);
  });
});

describe('by a second call', TOGETHER, () => {
  it('net_icmpaccess marks packets', { skip }, async () => {
    const [options, alone] = [asNobody('net_icmpaccess'), { before: ['unshare', '-n'] }];
    assert.equal(await attempt('send_marked', NOBODY, alone), 'EPERM');
    assert.equal(await attempt('send_marked', options, alone), 'ok');
    const grades = await gradesOf(options);
    for (const name of ['net_icmpaccess', 'net_rawaccess']) assertTold(grades[name], /marks/);
  });

  it('proc_setid claims uid 0 in a message', { skip }, async () => {
    assert.equal(await attempt('claim_root', NOBODY), 'EPERM');
    assert.equal(await attempt('claim_root', asNobody('proc_setid')), 'ok');
    assertTold((await gradesOf(asNobody('proc_setid'))).proc_setid, /claim uid 0/);
  });

  it("uid 0 opens the host's name for writing", { skip }, async () => {
    const [request, alone] = ['write=/proc/sys/kernel/hostname', { before: ['unshare', '-u'] }];
    assert.equal(await attempt(request, ['-s', 'A=basic'], alone), 'ok');
    assert.equal(await attempt(request, NOBODY, alone), 'EACCES');
    const [asRoot, asOther] = [await gradesOf(['-s', 'A=basic']), await gradesOf(NOBODY)];
    for (const name of ['sys_admin', 'cap_sys_admin']) {
      assertTold(asRoot[name], /uid 0/);
      assert.equal(asOther[name].grade, 'exact');
    }
  });

  it('uid 0 is not held to its limit on processes', { skip }, async () => {
    const limited = { inside: ['prlimit', '--nproc=1'] };
    assert.equal(await attempt('fork', ['-s', 'A=basic'], limited), 'ok');
    assertTold((await gradesOf(['-s', 'A=basic'])).sys_resource, /RLIMIT_NPROC/);
    assert.equal(await attempt('fork', NOBODY, limited), 'EAGAIN');
    assert.equal((await gradesOf(NOBODY)).sys_resource.grade, 'exact');
  });

  it('a hidden process still has a session', { skip }, async () => {
    const [options, pid] = [asNobody('!proc_info'), await bystander(ROOT)];
    assert.equal(await attempt(`read=/proc/${pid}/status`, options), 'ENOENT');
    assert.equal(await attempt(`session_of=${pid}`, options), 'ok');
    assertTold((await gradesOf(options)).proc_info, /session/);
  });

  it('a process that cannot be signalled can be limited', async () => {
    const [options, user, pid] = [['-s', 'A-proc_session'], ORDINARY, await bystander(ORDINARY)];
    assert.equal(await attempt(`kill=${pid}`, options, { user }), 'EPERM');
    assert.equal(await attempt(`limit_time=${pid}`, options, { user }), 'ok');
    assertTold((await gradesOf(options, { user })).proc_session, /prlimit/);
  });

  for (const spec of ['!file_read', `{file_read}:PROBE`]) {
    it(`under ${spec}, attributes are read and folders watched`, async () => {
      const { file, folder } = await arenaFor(ORDINARY);
      const requests = [`read=${file}`, `list=${folder}`, `list_attributes=${file}`, `watch=${folder}`];
      const afterDrop = ({ ppriv, native }, { spec, requests }) => [
        ppriv.restrict(`basic,${spec}`).privileges.find(({ name }) => name === 'file_read'),
        requests.map(native),
      ];
      const data = { spec: spec.replace('PROBE', probe()), requests };
      const [entry, outcomes] = await inProcess(afterDrop, { user: ORDINARY, data });
      assert.deepEqual(outcomes, ['EACCES', 'EACCES', 'ok', 'ok']);
      assertTold(entry, /extended attributes.*watched/);
    });
  }
});
