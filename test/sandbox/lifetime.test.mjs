// What the commands of a box share, and when they end. See scene.mjs for the names that the bodies use.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { OWNERS, USER } from '../profiles/home.mjs';
import { needs, start } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { harnessOf, inHarness } from './scene.mjs';

describe('the processes of a box', TOGETHER, () => {
  for (const user of OWNERS) {
    for (const machine of MACHINES) {
      const on = (name, body) =>
        it(`${name}: ${user.name}, ${machine.name}`, { skip: needs(user) }, () =>
          inHarness(user, body, machine),
        );

      on('share servers and the temporary folder, with no other box', async () => {
        const [box, other] = await Promise.all([sandbox(), sandbox()]);
        const tmp = (await sh(box, 'echo kept > $TMPDIR/file; printf $TMPDIR')).stdout;
        assert.equal((await sh(box, `cat ${tmp}/file`)).stdout, 'kept\n');
        const spy = await sh(other, `cat ${tmp}/file; touch ${tmp}/new && echo made; ls $TMPDIR`);
        assert.equal(spy.stdout, '');

        const paths = [`${tmp}/socket`, 'socket'];
        const server = `const serve = (at) => net.createServer((c) => { console.log('visit'); c.end('served'); }).listen(at);
          ${JSON.stringify(paths)}.forEach(serve);
          const tcp = serve(0).on('listening', () => fs.writeFileSync('port', tcp.address().port + '\\n'));`;
        fs.writeFileSync('server.cjs', `const net = require('net'), fs = require('fs'); ${server}`);
        const { stdout } = await sh(
          box,
          'node server.cjs & until test -s port; do sleep 0.02; done; echo $! $(cat port)',
        );
        const [pid, port] = stdout.split(' ').map(Number);
        for (const to of [{ port, host: '127.0.0.1' }, ...paths.map((path) => ({ path }))]) {
          const [inside, outside] = await Promise.all([visit(box, to), visit(other, to)]);
          assert.equal(inside, 'served', JSON.stringify(to));
          assert.match(outside, /^E(ACCES|PERM|NOENT)$/, JSON.stringify(to));
        }
        await Promise.all([box.close(), other.close()]);
        assert.deepEqual([isAlive(pid), fs.existsSync(tmp)], [false, false]);
      });

      on('end by command at a timeout, an abort or a kill', async () => {
        const box = await sandbox();
        const daemon = 'setsid sleep 600 & echo $!';
        const bystander = (await sh(box, daemon, { timeout: 100_000 })).stdout;

        const late = await sh(box, `${daemon}; trap 'exit 0' TERM; sleep 600`, { timeout: 1000 });
        assert.deepEqual([late.timedOut, late.status, late.signal], [true, null, 'SIGTERM']);
        assert.deepEqual([Number(late.stdout) > 0, isAlive(late.stdout)], [true, false]);

        const controller = new AbortController();
        const { signal } = controller;
        const left = (await sh(box, daemon, { signal })).stdout;
        const running = sh(box, `${daemon} > draft; mv draft pid; sleep 600`, { signal });
        await until(() => fs.existsSync('pid'));
        assert.ok(isAlive(left) && isAlive(fs.readFileSync('pid')));
        controller.abort();
        await assert.rejects(running, { name: 'AbortError' });
        assert.equal(isAlive(fs.readFileSync('pid')), false);
        await until(() => !isAlive(left));

        for (const name of ['SIGTERM', 'SIGKILL']) {
          const child = box.spawn('sh', ['-c', `${daemon}; sleep 600`]);
          const [pid] = await once(child.stdout, 'data');
          child.kill(name);
          assert.equal((await once(child, 'close'))[1], name);
          await until(() => !isAlive(pid));
        }

        assert.ok(isAlive(bystander));
        const last = box.run('sleep', ['600']);
        await box.close();
        assert.deepEqual([(await last).signal, isAlive(bystander)], ['SIGKILL', false]);
      });
    }
  }

  for (const end of ['SIGKILL', 'SIGKILL for its group', 'SIGTERM', 'running out of work']) {
    it(`end with the caller, by ${end}`, async () => {
      const { file, args, options } = await harnessOf(USER, async () => {
        const box = await sandbox();
        const child = box.spawn('sh', ['-c', 'setsid sleep 600 & echo $! $$; exec cat']);
        process.stdin.pipe(child.stdin);
        const { stdout } = await sh(box, 'mkdir -m 0 $TMPDIR/closed; setsid sleep 600 & echo $TMPDIR $!');
        console.log(stdout.trim(), `${(await once(child.stdout, 'data'))[0]}`.trim());
        child.stdout.destroy();
        child.stderr.destroy();
      });
      const caller = start(file, args, options);
      const [tmp, ...pids] = (await caller.printed(/.*(?=\n)/))[0].split(' ');
      const isAlive = (pid) => fs.existsSync(`/proc/${pid}/exe`);
      assert.deepEqual([fs.existsSync(tmp), ...pids.map(isAlive)], [true, true, true, true]);
      if (end === 'running out of work') caller.child.stdin.end();
      else process.kill(end.includes('group') ? -caller.child.pid : caller.child.pid, end.split(' ')[0]);
      await caller.done;
      for (let tries = 0; tries < 2000 && fs.existsSync(tmp); tries++) await sleep(10);
      assert.deepEqual([fs.existsSync(tmp), ...pids.map(isAlive)], [false, false, false, false]);
    });
  }

  it('leave no process, descriptor, folder or memory after 1,000 commands and 50 boxes', () =>
    inHarness(USER, async () => {
      const held = async () => {
        await sleep(50);
        return {
          descriptors: fs.readdirSync('/proc/self/fd').length,
          children: fs.readFileSync(`/proc/self/task/${process.pid}/children`, 'latin1'),
          folders: fs.readdirSync(`${HOME}/.cache/ppriv/_tmp`),
        };
      };
      const memory = async () => {
        // Buffers are given back only some time after the collection that found them.
        gc();
        await sleep(100);
        gc();
        return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
      };
      const box = await sandbox();
      const { signal } = new AbortController();
      const runMany = async (count) => {
        for (let done = 0; done < count; done += 4)
          for (const { status } of await Promise.all([1, 2, 3, 4].map(() => box.run('true', [], { signal }))))
            assert.equal(status, 0);
      };
      await runMany(200);
      const [before, used] = [await held(), await memory()];
      await runMany(800);
      assert.deepEqual(await held(), before);
      const grown = (await memory()) - used;
      assert.ok(grown < 1_500_000, `${grown} more bytes`);

      const boxes = await Promise.all(Array.from({ length: 50 }, () => sandbox()));
      const results = await Promise.all(boxes.map((each) => sh(each, 'sleep 600 & echo $! $PPID')));
      const pids = results.flatMap(({ stdout }) => stdout.split(' '));
      assert.equal(pids.filter(isAlive).length, 100);
      await Promise.all(boxes.map((each) => each.close()));
      assert.deepEqual(await held(), before);
      await until(() => !pids.some(isAlive));
      await box.close();
    }));
});
