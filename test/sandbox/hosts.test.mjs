// askHost, against a name server and a web server in a network namespace. See scene.mjs for the names that the bodies use.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { OWNERS, USER } from '../profiles/home.mjs';
import { CHECKOUT, needs, node, ROOT, saveModule, scratch, start } from '../support/harness.mjs';
import { MACHINES, PLAIN } from '../support/machines.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertPassed, harnessOf } from './scene.mjs';

const skip = needs(ROOT, 'ip', 'curl', 'perl');

function startOnNetwork(user, words, options, resolver = '') {
  const settings = `${scratch()}/resolv.conf`;
  fs.writeFileSync(settings, `nameserver 127.0.0.1\nsearch corp.test\n${resolver}`);
  const setUp = `ip link set lo up && mount --bind ${settings} /etc/resolv.conf && exec "$@"`;
  const network = [node(), fileURLToPath(new URL('network.mjs', import.meta.url)), user.uid, user.gid];
  return start('unshare', ['--net', '--mount', 'sh', '-c', setUp, 'sh', ...network, ...words], {
    ...options,
    user: ROOT,
  });
}

async function onNetwork(user, machine, body, resolver) {
  const { file, args, options } = await harnessOf(user, body);
  assertPassed(await startOnNetwork(user, [...machine.prefix(), file, ...args], options, resolver).done);
}

describe('askHost', TOGETHER, () => {
  for (const user of OWNERS) {
    for (const machine of MACHINES) {
      it(
        `decides on each host and port once, before any look-up: ${user.name}, ${machine.name}`,
        { skip },
        () =>
          onNetwork(user, machine, async () => {
            const lookedUp = (name) => fs.readFileSync(`${OUT}/names`, 'utf8').includes(name);
            const asked = [];
            const answers = {
              'yes.example:8080': () => !lookedUp('yes.example'),
              'truthy.example:80': () => 'yes',
              'throws.example:80': () => Promise.reject(new Error('made-up')),
              'granted.example:8080': async () => true,
              '127.0.0.7:80': () => true,
            };
            const askHost = ({ host, port }) => {
              asked.push(`${host}:${port}`);
              return answers[`${host}:${port}`]?.() ?? false;
            };
            const box = await sandbox({
              askHost,
              net: ['granted.example:80'],
              rules: '!{net_access}:8081/tcp',
            });
            const get = (to) => box.run('curl', ['-s', `http://${to}`]);
            for (const to of [
              'yes.example:8080',
              'granted.example:80',
              'granted.example:8080',
              '127.0.0.7:80',
            ]) {
              const { stdout, refusals } = await get(to);
              assert.deepEqual(
                [stdout, refusals.filter(({ access }) => access === 'net')],
                ['served', []],
                to,
              );
            }
            assert.equal(
              (await js(box, 'fetch("http://YES.example:8080").then((r) => r.text()).then(console.log)'))
                .stdout,
              'served\n',
            );
            const refused = [
              'yes.example:80',
              'no.example:80',
              'truthy.example:80',
              'throws.example:80',
              '127.0.0.7:8080',
            ];
            for (const to of [...refused, 'no.example:80', 'denied.example:8081']) {
              const { stdout, refusals } = await get(to);
              const objects = refusals.filter(({ access }) => access === 'net').map(({ object }) => object);
              assert.deepEqual([stdout, objects], ['', [to]]);
            }
            assert.deepEqual(asked, ['yes.example:8080', 'granted.example:8080', '127.0.0.7:80', ...refused]);
            assert.deepEqual(['yes', 'no.', 'truthy', 'throws', 'denied'].filter(lookedUp), ['yes']);
            await box.close();
          }),
      );
    }
  }

  it('holds up only the call that waits, which a signal or a timeout can still end', { skip }, () =>
    onNetwork(USER, PLAIN, async () => {
      const waiting = new Map();
      const box = await sandbox({
        askHost: ({ host }) => new Promise((answer) => waiting.set(host, answer)),
      });
      const both = sh(box, 'curl -s slow.example & until test -e go; do sleep 0.02; done; touch done; wait');
      await until(() => waiting.has('slow.example'));
      fs.writeFileSync('go', '');
      await until(() => fs.existsSync('done'));
      waiting.get('slow.example')(true);
      assert.equal((await both).stdout, 'served');

      const script = `$SIG{USR1} = sub { exit 7 }; socket(S, PF_INET, SOCK_STREAM, 0);
        connect(S, sockaddr_in(80, inet_aton('never.example')))`;
      const child = box.spawn('perl', ['-MSocket', '-e', script]);
      await until(() => waiting.has('never.example'));
      child.kill('SIGUSR1');
      assert.equal((await once(child, 'exit'))[0], 7);
      assert.equal((await box.run('curl', ['never.example'], { timeout: 300 })).timedOut, true);
      await box.close();
    }),
  );

  it('gets the name that was typed, where search domains are tried first', { skip }, () =>
    onNetwork(
      USER,
      PLAIN,
      async () => {
        const box = await sandbox({ askHost: ({ host }) => host === 'yes.example' });
        assert.equal((await box.run('curl', ['-s', 'yes.example'])).stdout, 'served');
        assert.equal((await box.run('curl', ['-s', 'no.example'])).refusals.at(-1).object, 'no.example:80');
        await box.close();
      },
      'options ndots:5\n',
    ),
  );

  it('is put to the user by examples/harness.mjs', { skip }, async () => {
    const source = fs.readFileSync(`${CHECKOUT}/examples/harness.mjs`, 'utf8');
    assert.ok(source.split('\n').length < 50);
    const { options } = await harnessOf(USER, '');
    const harness = startOnNetwork(USER, [node(), saveModule(source), '3'], options);
    const type = (line, awaited) => {
      harness.child.stdin.write(`${line}\n`);
      return harness.printed(awaited);
    };
    await type('curl -s yes.example', /Allow yes.example:80\?/);
    await type('y', /served/);
    await type('curl -s no.example', /Allow no.example:80\?/);
    await type('n', /refused net: no.example:80/);
    await type('echo >> ~/.bashrc', /refused write: .*\.bashrc/);
    await type('sleep 600', /timed out/);
    harness.child.stdin.end();
    assert.equal((await harness.done).status, 0);
  });
});
