// Servers that start as root and go on as someone else.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { node, ROOT, run, runModule, saveModule, scratch, start } from '../support/harness.mjs';
import { byCommand, inProcess, restrictedBy, TOGETHER, WAYS } from '../support/subject.mjs';

const WITH_GROUPS = ['setpriv', '--groups=0,4,6'];
const idOf = async (option, name) => (await run('id', [option, name])).stdout.trim();

// The address is the process's own, so that no other test or server is in the way.
const HOST = "[127, process.pid >> 16, (process.pid >> 8) & 255, process.pid & 255].join('.')";

describe('a change of user', { ...TOGETHER, skip: ROOT.skip }, () => {
  it('says why a name is unknown once the accounts cannot be read', () =>
    inProcess(({ ppriv, assert }) => {
      const spec = 'basic,proc_setid,!file_read';
      assert.throws(() => ppriv.explain(spec, { user: 'no-such-user' }), /getent passwd/);
      ppriv.restrict(spec);
      assert.throws(() => ppriv.restrict('basic', { user: 'daemon' }), /may not read \/etc\/passwd/);
    }));

  it('lets a server bind port 80 as nobody, with NODE_OPTIONS and an untouched node', async () => {
    const server = saveModule(`
      import { createServer } from 'node:http';
      const server = createServer((_, response) => response.end(process.getuid() + ' ' + process.title));
      server.listen(80, ${HOST}, () => console.log('on', server.address().address));`);
    const command = (spec) => [...byCommand(spec, { user: 'nobody' }).slice(1), 'node', server];
    const before = fs.statSync(node());

    const env = { NODE_OPTIONS: '--title=served' };
    const running = start('ppriv', command('basic,!proc_exec,net_privaddr'), { env });
    const [, host] = await running.printed(/on (\S+)\n/);
    const answer = await fetch(`http://${host}/`).then((response) => response.text());
    await running.stop();
    assert.equal(answer, `${await idOf('-u', 'nobody')} served`);

    assert.match((await run('ppriv', command('basic,!proc_exec'))).stderr, /EACCES/);
    const { mode, mtimeMs } = fs.statSync(node());
    assert.deepEqual([mode, mtimeMs], [before.mode, before.mtimeMs]);
  });

  const look = async ({ kernelStatus, childStatus, outcome, fs }, secret) => ({
    statuses: [kernelStatus(), childStatus()],
    read: await outcome(() => fs.promises.readFile(secret)),
  });

  function secretOfRootsGroup() {
    const secret = `${scratch()}/secret`;
    fs.writeFileSync(secret, 'secret', { mode: 0o640 });
    return secret;
  }

  for (const way of WAYS) {
    it(`by ${way} gives every thread the user's groups and none of root's`, async () => {
      const [uid, gid, groups] = await Promise.all(
        ['-u', '-g', '-G'].map((option) => idOf(option, 'daemon')),
      );
      const options = { under: WITH_GROUPS, data: secretOfRootsGroup() };
      const { statuses, read } = await restrictedBy(way, 'basic', { user: 'daemon' }, look, options);
      for (const { Uid, Gid, Groups } of statuses) {
        assert.deepEqual([Uid, Gid], [Array(4).fill(uid).join('\t'), Array(4).fill(gid).join('\t')]);
        assert.deepEqual(new Set(`${gid} ${Groups}`.trim().split(' ')), new Set(groups.split(' ')));
      }
      assert.equal(read, 'EACCES');
    });

    it(`by ${way} takes a uid that has no account when a group is given`, async () => {
      const options = { under: WITH_GROUPS, data: secretOfRootsGroup() };
      const { statuses } = await restrictedBy(way, 'basic', { user: 4242, group: 4243 }, look, options);
      for (const { Uid, Gid, Groups } of statuses) {
        assert.deepEqual([Uid, Gid], ['4242\t4242\t4242\t4242', '4243\t4243\t4243\t4243']);
        assert.match(Groups, /^(4243)?$/);
      }
    });
  }

  it('holds for async reads when libuv is told to use io_uring, or is refused', async () => {
    const dropAndRead = async ({ ppriv, fs, outcome, kernelStatus }, secret) => {
      const read = () => outcome(() => fs.promises.readFile(secret));
      const before = await read();
      const drop = outcome(() => ppriv.restrict('basic', { user: 'nobody' }));
      return [before, drop, await read(), kernelStatus().Uid[0]].join();
    };
    const seen = await inProcess(dropAndRead, { data: secretOfRootsGroup(), env: { UV_USE_IO_URING: '1' } });
    assert.match(seen, /^ok,(ok,EACCES,[1-9]|ENOTSUP,ok,0)$/);
  });

  it('inside the listening callback keeps serving, and cluster workers share the low port', async () => {
    const { stdout, stderr } = await runModule(`
      import cluster from 'node:cluster';
      import { once } from 'node:events';
      import { connect, createServer } from 'node:net';
      import { restrict } from 'ppriv';
      const answer = (socket) => socket.end(cluster.isPrimary + ' ' + process.getuid());
      const ask = async (port, host) => console.log(String(await once(connect(port, host), 'data')));
      if (cluster.isPrimary) {
        const host = ${HOST};
        const worker = cluster.fork({ HOST: host });
        await once(worker, 'listening');
        await new Promise((resolve) => createServer(answer).listen(81, host, () => {
          resolve(restrict('basic,!proc_exec,!proc_fork', { user: 4242, group: 4242 }));
        }));
        await ask(80, host);
        await ask(81, host);
        createServer().listen(82, host).on('error', ({ code }) => (console.log(code), process.exit()));
      } else {
        restrict('basic,!proc_exec', { user: 4243, group: 4243 });
        createServer(answer).listen(80, process.env.HOST);
      }`);
    assert.equal(stdout, 'false 4243\ntrue 4242\nEACCES\n', stderr);
  });
});
