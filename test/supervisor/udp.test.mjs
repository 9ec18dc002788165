// What a program sees of the socket that stands in for UDP, when it is no resolver.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { describe, test } from 'node:test';
import { needs, ppriv, run, scratch, USERS } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { outcomesIn } from './attempts.mjs';

const binding = (type, address) => [
  '-e',
  `const socket = dgram.createSocket('${type}').on('error', ({ code }) => console.log(code)).unref();
  socket.bind(0, '${address}', () => console.log(socket.address().port > 0 ? 'has a port' : 'has none'));`,
];

test('the report on a name says that the name server is fixed at the start', async () => {
  const explained = async (host) =>
    (await ppriv(['--explain', '-r', `{net_access}:${host}:443/tcp`])).stdout.replace(/\s+/g, ' ');
  assert.match(await explained('api.example'), /change of name server during the run is not followed/);
  assert.match(await explained('192.0.2.1'), /^(?!.*change of name server).*192\.0\.2\.1/);
});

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

    test('a datagram that cannot be sent gets an error, whatever its flags', needs('python3'), async () => {
      const source = `import socket
for flags in (0, socket.MSG_DONTWAIT, socket.MSG_NOSIGNAL):
  try: print(socket.socket(type=socket.SOCK_DGRAM).sendmsg([b'x'], [], flags, ('127.0.0.1', PORT)))
  except OSError as error: print(error.errno)`;
      const server = createSocket('udp4').unref();
      await new Promise((done) => server.bind(0, '127.0.0.1', done));
      const args = ['-c', source.replace('PORT', server.address().port)];
      assert.equal(
        (await ppriv(['-e', '-r', '@loopback', 'python3', ...args], { user })).stdout,
        '13\n13\n13\n',
      );
      assert.equal((await run('python3', args, { user })).stdout, '1\n1\n1\n');
      server.close();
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
