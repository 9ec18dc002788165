// Addresses, @loopback, and every other way out.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { serve } from '../support/arena.mjs';
import { installed, once, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertOutcomes, attempts } from './attempts.mjs';

/** Two ports, each served on three loopback addresses. */
const ports = once(() =>
  Promise.all(
    [0, 1].map(async () => {
      const { port } = await serve(0, '127.0.0.1');
      await Promise.all([serve(port, '127.0.0.2'), serve(port, '::1')]);
      return port;
    }),
  ),
);

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('an address opens that address and port, however it is spelt', async () => {
      const [port, other] = await ports();
      const expected = {
        [`tcp_to=127.0.0.2,${port}`]: 'ok',
        [`tcp_to=::ffff:127.0.0.2,${port}`]: 'ok',
        [`tcp_to=::1,${other}`]: 'ok',
        [`tcp_to=127.0.0.2,${other}`]: 'EACCES',
        [`tcp_to=127.0.0.1,${port}`]: 'EACCES',
        [`tcp_to=::ffff:127.0.0.1,${port}`]: 'EACCES',
        [`tcp_to=0.0.0.0,${port}`]: 'EACCES',
        [`tcp_to=::,${port}`]: 'EACCES',
        'listen_at=127.0.0.1,0': 'EACCES',
        listen_unbound: 'EACCES',
      };
      await assertOutcomes(`{net_access}:127.0.0.2:${port}/tcp,{net_access}:[::1]:${other}/tcp`, expected, {
        user,
      });
    });

    test('a denial wins over a network and over a bare port, and alone leaves the rest', async () => {
      const [port] = await ports();
      const expected = {
        [`tcp_to=127.0.0.2,${port}`]: 'ok',
        [`tcp_to=127.0.0.1,${port}`]: 'EACCES',
        [`tcp_to=::ffff:127.0.0.1,${port}`]: 'EACCES',
        [`tcp_to=0.0.0.0,${port}`]: 'EACCES',
      };
      for (const grant of ['{net_access}:127.0.0.0/8:*/tcp,', `{net_access}:${port}/tcp,`, ''])
        await assertOutcomes(`${grant}!{net_access}:127.0.0.1:*/tcp`, expected, { user });
    });

    test('there is no other way out', async () => {
      const [port] = await ports();
      const closed = `127.0.0.2,${port}`;
      const expected = {
        [`fast_open_to=${closed}`]: 'EACCES',
        [`udp_to=${closed}`]: 'EACCES',
        local_datagram: 'EACCES',
        datagram_pair: 'EACCES',
        io_uring: 'ENOSYS',
        own_filter_listener: 'EBUSY',
        ...(user === ROOT && { raw_tcp: 'EACCES', packet: 'EACCES' }),
      };
      const [hasMultipath, hasPacket] = (
        await attempts(undefined, [`multipath_to=${closed}`, 'packet'], { user })
      ).map((outcome) => outcome === 'ok');
      if (hasMultipath) expected[`multipath_to=${closed}`] = 'EACCES';
      if (!hasPacket) delete expected.packet;
      await assertOutcomes(`{net_access}:127.0.0.1:${port}/tcp`, expected, { user });
    });

    test('a thread that rewrites the address gets nowhere else', async () => {
      const [port] = await ports();
      const race = [`race_to=127.0.0.1,${port},3000`];
      assert.deepEqual(await attempts(`{net_access}:127.0.0.1:${port}/tcp`, race, { user }), ['ok']);
      assert.deepEqual(await attempts(undefined, race, { user }), ['EEXIST']);
    });

    test("@loopback reaches its own servers while they listen, and nobody else's", async () => {
      const [port] = await ports();
      const expected = {
        'listen_at=::,0': 'ok',
        'own_port_of=127.0.0.1': 'ok',
        'own_port_of=::1': 'ok',
        stop_listening: 'ok',
        'own_port_of=127.0.0.3': 'ECONNREFUSED',
        listen_unbound: 'ok',
        'own_port_of=0.0.0.0': 'ok',
        [`listen_at=127.0.${user.uid ? 1 : 2}.9,${port}`]: 'ok',
        [`tcp_to=127.0.0.1,${port}`]: 'EACCES',
        [`tcp_to=::1,${port}`]: 'EACCES',
      };
      await assertOutcomes('@loopback', expected, { user });
    });

    test("errors are the kernel's own, and a blocked connect stalls no other", async () => {
      const expected = {
        connect_bad_memory: 'EFAULT',
        connect_bad_length: 'EINVAL',
        connect_closed: 'EBADF',
        connect_file: 'ENOTSOCK',
        'block_at=full': 'EINTR',
      };
      await assertOutcomes('@loopback', expected, { user, cwd: scratch(user) }, { user, cwd: scratch(user) });
    });

    test('a daemon stays confined and served, and does not hold up the caller', async () => {
      const [port] = await ports();
      const daemon = `until test -f go; do sleep 0.05; done; ${probe()} listen_at=127.0.0.1,0 own_port_of=127.0.0.1 tcp_to=127.0.0.1,${port}`;
      const script = `${installed().bin} -e -r @loopback sh -c '(${daemon}) & exit 5'; echo $?; echo > go`;
      const { stdout } = await run('sh', ['-c', script], { user, cwd: scratch(user) });
      assert.equal(stdout, '5\n0\n0\n13\n');
    });
  });
}
