// What a program sees of the socket that stands in for UDP, when it is no resolver.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ppriv, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { outcomesIn } from './attempts.mjs';

const binding = (type, address) => [
  '-e',
  `const socket = dgram.createSocket('${type}').on('error', ({ code }) => console.log(code)).unref();
  socket.bind(0, '${address}', () => console.log(socket.address().port > 0 ? 'has a port' : 'has none'));`,
];

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [type, address, expected] of [
      ['udp4', '127.0.0.1', 'EACCES'],
      ['udp6', '::1', 'EACCES'],
      ['udp4', '0.0.0.0', 'has a port'],
      ['udp6', '::', 'has a port'],
    ]) {
      test(`a bind to any port of ${address}: ${expected}`, async () => {
        const args = binding(type, address);
        assert.equal(
          (await ppriv(['-e', '-r', '@loopback', 'node', ...args], { user })).stdout,
          `${expected}\n`,
        );
        assert.equal((await run('node', args, { user })).stdout, 'has a port\n');
      });
    }

    test('-D tells of the refused bind, and advises no rule', async () => {
      const command = ['node', ...binding('udp4', '127.0.0.1')];
      const { stderr } = await ppriv(['-e', '-D', '-r', '@loopback', ...command], { user });
      assert.match(stderr, /missing privilege "net_access".*127\.0\.0\.1:0\/udp/);
      assert.match(stderr, /no rule opens UDP/);
      assert.doesNotMatch(stderr, /add: /);
    });

    test('many UDP sockets leave the supervisor descriptors for other calls', async () => {
      const actions = `${probe()} hold_udp=43 set_fchmodat=. server=1 client client_connects`;
      const outcomes = async (under) => {
        const script = `ulimit -n 48 && ${under} ${actions}`;
        return outcomesIn((await run('sh', ['-c', script], { user, cwd: scratch(user) })).stdout).join(' ');
      };
      assert.equal(
        await outcomes("ppriv -e -r '@loopback,@strict-write,{file_write}:./*'"),
        'ENOBUFS ok ok ok ok',
      );
      assert.equal(await outcomes(''), 'ok ok ok ok ok');
    });
  });
}
