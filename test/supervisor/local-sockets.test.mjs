// Unix sockets that ordinary programs need, denied sockets under other names, and the supervisor's descriptors.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { bystander, folderWith, serve } from '../support/arena.mjs';
import { ROOT, run, scratch, start, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertOutcomes, attempts, outcomesIn, withSockets } from './attempts.mjs';

async function outcomesOf(script, options) {
  const { stdout, stderr } = await run('sh', ['-c', script], options);
  assert.equal(stderr, '');
  return outcomesIn(stdout);
}

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('a pair of datagram sockets works', async () => {
      for (const rules of ['@loopback', '!{unix_socket}:/*'])
        await assertOutcomes(rules, { pair_talks: 'ok', pair_bad_memory: 'EFAULT' }, { user });
    });

    test('such a pair sends to no other socket', async () => {
      const delivery = async (rules) => {
        const options = { user, cwd: scratch(user) };
        const mailbox = start(probe(), ['mailbox=box', 'pause', 'mailbox_has_mail'], options);
        await mailbox.printed(/paused/);
        assert.deepEqual(await attempts(rules, ['pair_sends_to=box'], options), ['ok']);
        mailbox.child.stdin.end();
        return outcomesIn((await mailbox.done).stdout).at(-1);
      };
      assert.equal(await delivery('@loopback'), 'ENOMSG');
      assert.equal(await delivery(undefined), 'ok');
    });

    test("a display's abstract name seems unused, so that its client tries the path", async () => {
      const folder = scratch(user);
      const [display, other] = [`${folder}/X7`, `${folder}/X8`];
      const servers = [display, `@${display}`, `@${other}`].map((name) => `listen_local=${name}`);
      await bystander(user, [], servers);
      const actions = servers.map((action) => action.replace('listen', 'connect'));
      const granted = `@loopback,{unix_socket}:${display}`;
      assert.deepEqual(await attempts(granted, actions, { user }), ['ok', 'ECONNREFUSED', 'EPERM']);
      assert.deepEqual(await attempts('@loopback', actions, { user }), ['EACCES', 'ECONNREFUSED', 'EPERM']);
      assert.deepEqual(await attempts(undefined, actions, { user }), ['ok', 'ok', 'ok']);
      const script = `then_run=ppriv -e -r ${granted} ${probe()} ${actions.join(' ')}`;
      const withoutDiag = await attempts(undefined, ['without_sock_diag', script], { user });
      assert.deepEqual(withoutDiag.slice(1), ['ok', 'ECONNREFUSED', 'EPERM']);
    });

    for (const [server, rules] of [
      ['tcp', '@loopback'],
      ['tcp', '{net_access}:127.0.0.1:*/tcp'],
      ['queue', '@loopback'],
    ]) {
      test(`more connects than descriptors can wait for a full server: ${server}, ${rules}`, async () => {
        for (const under of [`ppriv -e -r '${rules},@strict-write,{file_write}:./*'`, '']) {
          const script = `ulimit -n 48 && ${under} ${probe()} crowd=${server}`;
          assert.deepEqual(await outcomesOf(script, { user, cwd: scratch(user) }), ['ok']);
        }
      });
    }

    test('a denied socket stays closed when it is moved out of the denial', async () => {
      const moved = async (denied) =>
        outcomesOf(
          `ppriv -e -r '!{unix_socket}:./${denied}' sh -c 'mv closed/one moved && ${probe()} connect_local=moved'`,
          await withSockets(user),
        );
      assert.deepEqual(await moved('closed/*'), ['EACCES']);
      assert.deepEqual(await moved('open/*'), ['ok']);
    });
  });
}

/** A path to `open` in a mount namespace where `closed` lies over it. */
async function mountedElsewhere(cwd) {
  const mounts = [
    'unshare',
    '--mount',
    'sh',
    '-c',
    `mount --bind ${cwd}/closed ${cwd}/open && exec "$@"`,
    'sh',
  ];
  return `/proc/${await bystander(ROOT, mounts)}/root${cwd}/open`;
}

test('a name in another mount namespace does not pass for a granted one', { skip: ROOT.skip }, async () => {
  const { cwd } = await withSockets(ROOT);
  const inOther = await mountedElsewhere(cwd);
  // A folder that is open keeps its namespace's mount, and the sockets are newer than the launch.
  const script = (rules) =>
    `exec ${rules} ${probe()} pause connect_local=/proc/self/fd/3/new connect_local=open/new 3<${inOther}`;
  const runs = [script("ppriv -e -r '{unix_socket}:./open/*'"), script('')].map((text) =>
    start('sh', ['-c', text], { cwd }),
  );
  await Promise.all(runs.map(({ printed }) => printed(/paused/)));
  await Promise.all([serve(`${cwd}/closed/new`), serve(`${cwd}/open/new`)]);
  for (const { child } of runs) child.stdin.end();
  const [confined, control] = await Promise.all(
    runs.map(async ({ done }) => outcomesIn((await done).stdout)),
  );
  assert.deepEqual(confined, ['ok', 'EACCES', 'ok']);
  assert.deepEqual(control, ['ok', 'ok', 'ok']);
});

test('nor does it for a file that may be changed', { skip: ROOT.skip }, async () => {
  const cwd = folderWith(ROOT, { 'open/file': '', 'closed/file': '' });
  const inOther = await mountedElsewhere(cwd);
  const actions = `${probe()} set_fchmodat=/proc/self/fd/3/file set_fchmodat=open/file 3<${inOther}`;
  const confined = `ppriv -e -r '@strict-write,{file_write}:./open/*' ${actions}`;
  assert.deepEqual(await outcomesOf(confined, { cwd }), ['EACCES', 'ok']);
  assert.deepEqual(await outcomesOf(actions, { cwd }), ['ok', 'ok']);
});
