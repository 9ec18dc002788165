// ppriv -e: what -s, -u and --best-effort mean, and what is refused.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ORDINARY, ppriv, ROOT, run } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { maskOf } from '../support/subject/capabilities.cjs';
import { outcomesIn } from '../support/subject/outcome.cjs';
import { parseStatus } from '../support/subject/status.cjs';
import { TOGETHER } from '../support/subject.mjs';

const USES = { net_access: 'tcp', proc_fork: 'fork', net_privaddr: 'bind=613', sys_time: 'set_no_time' };

async function heldUnder(options, user) {
  const { stdout, stderr, status } = await ppriv([...options.split(' '), probe(), ...Object.values(USES)], {
    user,
  });
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  return Object.keys(USES).filter((_, i) => outcomesIn(stdout)[i] === 'ok');
}

describe('-s', TOGETHER, () => {
  for (const [user, options, held] of [
    [ORDINARY, '-e', 'net_access proc_fork'],
    [ORDINARY, '-e -s -net_access', 'proc_fork'],
    [ORDINARY, '-e -s i-NET_ACCESS', 'proc_fork'],
    [ORDINARY, '-e -s L-priv_net_access', 'proc_fork'],
    [ORDINARY, '-e -s EIP-net_access', 'proc_fork'],
    [ORDINARY, '-es a=basic,-proc_fork', 'net_access'],
    [ORDINARY, '-sA-net_access -e -s A-proc_fork --', ''],
    [ORDINARY, '-e -s A=all,!proc_fork', 'net_access'],
    // Removals come before additions, and each list starts from nothing.
    [ORDINARY, '-e -s I+net_access -s I-net_access,proc_fork', 'net_access'],
    [ORDINARY, '-e -s A-basic,!file_read,!proc_fork', 'proc_fork'],
    [ORDINARY, '-e -s I=basic -s L-proc_fork', 'net_access'],
    [ROOT, '-e', 'net_access proc_fork net_privaddr sys_time'],
    [ROOT, '-e -s A-proc_fork', 'net_access'],
    [ROOT, '-e -s L-proc_fork', 'net_access'],
    [ROOT, '-e -s A=all,-sys_time', 'net_access proc_fork net_privaddr'],
    [ROOT, '-e -s A=basic,sys_time', 'net_access proc_fork sys_time'],
    [ROOT, '-e -u nobody', 'net_access proc_fork'],
    [ROOT, '-e -u nobody -s I+net_privaddr', 'net_access proc_fork net_privaddr'],
    [ROOT, '-e -u nobody -s I-proc_fork', 'net_access'],
    [ROOT, '-e -u nobody -s I+sys_time -s L-sys_time', 'net_access proc_fork'],
  ]) {
    it(`${user.name}: ${options} leaves ${held || 'neither'}`, { skip: user.skip }, async () => {
      assert.equal((await heldUnder(options, user)).join(' '), held);
    });
  }

  it('forgives blanks and line breaks around items', async () => {
    const { stdout } = await ppriv(['-e', '-s', 'A= basic ,\n  !net_access\n', probe(), 'tcp', 'fork']);
    assert.deepEqual(outcomesIn(stdout), ['EACCES', 'ok']);
  });

  it('narrows further when it is nested', async () => {
    const options = '-e -s A=basic,!net_access ppriv -e -s A=basic,!proc_fork';
    assert.deepEqual(await heldUnder(options, ORDINARY), []);
  });

  it('works inside a launch without file_write', async () => {
    assert.deepEqual(await heldUnder('-e -s A-file_write ppriv -e -s A-net_access', ORDINARY), ['proc_fork']);
  });

  for (const [user, change, line] of [
    [ORDINARY, 'A-proc_fork,-net_access', /net_access is not taken away/],
    [ORDINARY, 'A-!net_access', /net_access is not taken away/],
    [ORDINARY, 'A+basic,!net_access', /net_access is not taken away/],
    [ROOT, 'L=basic,net_privaddr', /net_privaddr has no effect/],
  ]) {
    it(`says in one line that ${change} does not do what it seems to`, { skip: user.skip }, async () => {
      const { stdout, stderr } = await ppriv(['-e', '-s', change, probe(), 'tcp', 'bind=613'], { user });
      assert.deepEqual(outcomesIn(stdout), ['ok', 'EACCES']);
      assert.match(stderr, /^ppriv: .*\n$/);
      assert.match(stderr, line);
    });
  }

  it('names in one line what a privilege lacks to have an effect', { skip: ROOT.skip }, async () => {
    const { status, stdout, stderr } = await ppriv([
      '-e',
      '-s',
      'A=basic,sys_mount',
      probe(),
      'print_status',
    ]);
    assert.deepEqual([status, parseStatus(stdout).CapPrm], [0, maskOf([])]);
    assert.match(stderr, /^ppriv: .*sys_mount.*cap_sys_admin.*\n$/);
  });
});

describe('a refusal runs nothing, and gives its reason without a stack trace', TOGETHER, () => {
  for (const [user, options, reason] of [
    [ORDINARY, '-s A-net_acess', /net_acess.*did you mean .?net_access/s],
    [ORDINARY, '-s A=basic,!proc_exec,oops', /(column|position|character|item) \d+|\^/],
    [ORDINARY, '-s A=!basic', /basic/],
    [ORDINARY, '-s net_access', /[-+=]/],
    [ORDINARY, '-s A=', /empty/],
    [ORDINARY, '-s X-net_access', /X/],
    [ORDINARY, '-s A=basic -s I-net_access', /conflict/i],
    [ORDINARY, '-s L+net_access -s L=basic', /conflict/i],
    [ORDINARY, '-s I=basic -s I=basic', /conflict/i],
    [ORDINARY, '-s A+net_privaddr', /net_privaddr/],
    [ORDINARY, '--best-effort -s A=basic,net_privaddr', /net_privaddr/],
    [ORDINARY, '-s A-net_access ppriv -e -s A=basic,net_access', /net_access/],
    [ORDINARY, '-u root', /proc_setid/],
    // illumos would run these with the privilege still in effect.
    [ORDINARY, '-s E-net_access', /[AIL]-net_access/],
    [ORDINARY, '-s P=basic,!net_access', /A=basic,!net_access|[AIL]-net_access/],
    [ROOT, '-s I-net_access', /[AL]-net_access/],
    [ROOT, '-s EIP=basic', /[AL]=basic/],
    [ROOT, '-u no-such-user-here', /no-such-user-here/],
    [ROOT, '-u nobody:no-such-group-here', /no-such-group-here/],
    [ROOT, '-u 4242', /group/],
    [ROOT, '-u 4294967295:1', /4294967295/],
    [ROOT, '-u 4294967296:1', /4294967296/],
  ]) {
    it(`${user.name}: ${options}`, { skip: user.skip }, async () => {
      const { status, stdout, stderr } = await ppriv(['-e', ...options.split(' '), 'echo', 'ran'], { user });
      assert.deepEqual({ status, stdout }, { status: 3, stdout: '' }, stderr);
      assert.match(stderr, /^ppriv: /);
      assert.match(stderr, reason);
      assert.doesNotMatch(stderr, /^\s+at |\.cjs/m);
    });
  }
});

describe('-u', { ...TOGETHER, skip: ROOT.skip }, () => {
  const SHOW = ['sh', '-c', 'echo "$(id -u):$(id -g):$HOME:$USER:$LOGNAME:$KEPT"'];
  const env = { USER: 'root', LOGNAME: 'root', KEPT: 'kept' };

  it('sets the ids, HOME, USER and LOGNAME, by name or by number', async () => {
    const [, , uid, gid, , home] = (await run('getent', ['passwd', 'daemon'])).stdout.split(':');
    for (const [option, group] of [
      ['daemon', gid],
      [`${uid}:4243`, 4243],
    ]) {
      const { stdout } = await ppriv(['-e', '-u', option, ...SHOW], { env });
      assert.equal(stdout, `${uid}:${group}:${home}:daemon:daemon:kept\n`);
    }
  });

  it("leaves a uid that has no account neither root's name nor root's home", async () => {
    const { stdout } = await ppriv(['-e', '-u', '4242:4243', ...SHOW], { env: { ...env, HOME: '/root' } });
    assert.match(stdout, /^4242:4243:.*:kept\n$/);
    assert.doesNotMatch(stdout, /root/);
  });
});
