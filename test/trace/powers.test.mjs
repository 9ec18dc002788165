// --learn as root finds the powers that a run needed, and no others.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { bystander } from '../support/arena.mjs';
import { needs, ORDINARY, ROOT } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { learn, learnAndReplay, project, python } from './scene.mjs';

/** `other` belongs to an ordinary user, and is closed to all others. */
function place() {
  const made = project(ROOT, { other: '' });
  fs.chmodSync(`${made.cwd}/other`, 0o600);
  fs.chownSync(`${made.cwd}/other`, ORDINARY.uid, ORDINARY.gid);
  return made;
}

const powersIn = ({ text }) => text.split("# Root's powers\n")[1]?.match(/^\w\S*/gm) ?? [];

const BY_PROBE = [
  [['read=file', 'write=file', 'chmod=file', 'chown=file', 'setuid=0'], []],
  [['read=other'], ['file_dac_read,file_dac_search']],
  [['write=other'], ['file_dac_execute,file_dac_read,file_dac_search,file_dac_write']],
  [
    ['chmod=other', 'chown=other', 'chroot=.', 'setuid=5'],
    ['file_chown', 'file_owner', 'proc_chroot', 'proc_setid'],
  ],
  [
    ['raise_priority', 'mknod=file', 'force_buffer', 'raw_icmp'],
    ['net_icmpaccess', 'proc_priocntl', 'sys_devices', 'sys_net_config'],
  ],
];

describe('--learn as root', { ...TOGETHER, skip: ROOT.skip }, () => {
  for (const [requests, powers] of BY_PROBE) {
    test(requests.join(' '), async () => {
      const policy = await learnAndReplay([probe(), ...requests], place);
      assert.equal(policy.stdout, '0\n'.repeat(requests.length));
      assert.deepEqual(powersIn(policy), powers);
    });
  }

  test("a low port, and a signal to another user's process", { skip: needs('python3') }, async () => {
    const pid = await bystander(ORDINARY);
    // An address that no other run of this test has.
    const address = `127.${[128 + (pid >> 16), (pid >> 8) & 255, pid & 255].join('.')}`;
    const script = `import os, socket; socket.socket().bind(("${address}", 872)); os.kill(${pid}, 0)`;
    const policy = await learnAndReplay(python(script), place);
    assert.ok(policy.items.includes(`{net_access}:${address}:872/tcp`), policy.text);
    assert.ok(policy.items.includes('{net_privaddr}:872/tcp'), policy.text);
    assert.deepEqual(powersIn(policy), ['proc_owner']);
  });

  test('what is done after a change of user takes no power', { skip: needs('python3') }, async () => {
    const script = `import os; os.setuid(${ORDINARY.uid}); open("other", "w")`;
    assert.deepEqual(powersIn(await learnAndReplay(python(script), place)), ['proc_setid']);
  });

  test('a change to a network of its own takes a power, and a look does not', {
    skip: needs('ip'),
  }, async () => {
    const ip = async (...args) => powersIn(await learnAndReplay(['unshare', '--net', 'ip', ...args], place));
    assert.deepEqual(await ip('link', 'set', 'lo', 'up'), ['cap_sys_admin', 'sys_net_config']);
    assert.deepEqual(await ip('link', 'show', 'lo'), ['cap_sys_admin']);
  });

  test('a mount is said to be beyond any policy', async () => {
    const { stderr, items } = await learn(['unshare', '--mount', 'true'], place());
    assert.match(stderr, /mounts or unmounts a file system, which no policy allows/);
    assert.deepEqual(
      items.filter((item) => item.includes('file_write')),
      [],
    );
  });
});
