// Rules on ports, on the real kernel.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { node, ORDINARY, once, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { actorArgs, assertOutcomes, freePort, listening } from './scene.mjs';

const sideDoors = once(() => {
  const program = `${scratch()}/side-doors`;
  execFileSync(process.env.CC || 'cc', [
    fileURLToPath(new URL('side-doors.c', import.meta.url)),
    '-o',
    program,
  ]);
  return program;
});

for (const user of USERS) {
  describe(user.name, { skip: user.skip }, () => {
    test('only the named TCP ports, with no UDP and no listen(0); localhost still resolves', async (t) => {
      const [port, other, own] = [await listening(t), await listening(t), await freePort(21_000)];
      await assertOutcomes(
        user,
        { rules: `{net_access}:${port}/tcp,{net_access}:21000-${own}/tcp` },
        {
          [`connect ${port}`]: 'ok',
          [`listen ${own}`]: 'ok',
          'lookup localhost': 'ok',
          [`connect ${other}`]: 'EACCES',
          [`listen ${await freePort(own + 1)}`]: 'EACCES',
          'listen 0': 'EACCES',
          udp: 'EACCES',
        },
      );
    });

    test('0/tcp allows listen(0), and a udp rule opens UDP but no TCP port', async (t) => {
      const port = await listening(t);
      await assertOutcomes(
        user,
        { rules: `{net_access}:0/tcp,{net_access}:${port}/udp` },
        { 'listen 0': 'ok', udp: 'ok', [`connect ${port}`]: 'EACCES' },
      );
    });

    test('a denied port leaves the rest of the network', async (t) => {
      const [port, other] = [await listening(t), await listening(t)];
      await assertOutcomes(
        user,
        { rules: `!{net_access}:${port}/tcp` },
        { [`connect ${port}`]: 'EACCES', [`connect ${other}`]: 'ok', 'listen 0': 'ok', udp: 'ok' },
      );
    });

    test('Multipath TCP and Fast Open do not get round a rule', async (t) => {
      const command = [sideDoors(), String(await listening(t))];
      const errnos = ({ stdout }) => stdout.trim().split('\n').map(Number);
      const free = errnos(await run(command[0], command.slice(1), { user }));
      const held = errnos(await ppriv(['-e', '-r', '{net_access}:443/tcp', ...command], { user }));
      // A kernel may be built without Multipath TCP, but Fast Open is on by default.
      assert.deepEqual(free.slice(1), [0, 0, 0]);
      assert.deepEqual(held.map(Boolean), [true, true, true, true]);
    });
  });
}

test('of the low ports, only the named one, after a change of user', { skip: ROOT.skip }, async (t) => {
  const port = await freePort(851);
  const rules = `{net_privaddr}:${port}/tcp`;
  const ways = {
    restrict: (_, actions, options) =>
      run(node(), actorArgs(actions, [[`basic,${rules}`, { user: 'nobody' }]]), options),
    command: (_, actions, options) =>
      ppriv(['-e', '-u', 'nobody', '-r', rules, node(), ...actorArgs(actions)], options),
  };
  await assertOutcomes(
    ROOT,
    { ways },
    {
      [`listen ${port}`]: 'ok',
      [`listen ${await freePort(port + 1)}`]: 'EACCES',
      [`listen ${await freePort(22_000)}`]: 'ok',
      'listen 0': 'ok',
      [`connect ${await listening(t)}`]: 'ok',
    },
  );
});

test('a rule cannot grant a low port to a user who has none', async () => {
  const { status, stdout, stderr } = await ppriv(['-e', '-r', '{net_privaddr}:80/tcp', 'echo', 'ran'], {
    user: ORDINARY,
  });
  assert.deepEqual([status, stdout], [3, '']);
  assert.match(stderr, /net_privaddr/);
});
