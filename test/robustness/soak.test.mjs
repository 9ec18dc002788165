// Many brackets while Workers and children start and stop: no hang, and nothing left behind.
// PPRIV_TEST_BRACKETS sets how many.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ORDINARY, ROOT } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const COUNT = Number(process.env.PPRIV_TEST_BRACKETS ?? 1000);

async function soak(
  { ppriv, assert, fs, native, nativeOnPool, startWorker, ...tools },
  { name, request, count },
) {
  const started = { workers: 0, children: 0 };
  const execFile = tools.require('node:util').promisify(tools.childProcess.execFile);
  const oneWorker = async () => {
    const worker = await startWorker();
    const inside = ({ ppriv, native }, { name, request }) =>
      ppriv.withPrivileges(name, () => native(request));
    assert.equal(await worker.call(inside, { name, request }), 'ok');
    await worker.stop();
    started.workers++;
  };
  const oneChild = async () => {
    await execFile(tools.probe);
    started.children++;
  };
  const round = async (brackets) => {
    let busy = true;
    const churn = [oneWorker, oneWorker, oneChild].map(async (step) => {
      while (busy) await step();
    });
    for (let i = 0; i < brackets; i++) {
      // An async bracket now and then lets the Workers and children come and go.
      assert.equal(await ppriv.withPrivileges(name, () => (i % 10 ? native : nativeOnPool)(request)), 'ok');
    }
    busy = false;
    await Promise.all(churn);
    assert.notEqual(native(request), 'ok');
    tools.kernelStatus();
    const entries = (folder) => fs.readdirSync(`/proc/self/${folder}`).length;
    return {
      threads: entries('task'),
      descriptors: entries('fd'),
      megabytes: process.memoryUsage.rss() >> 20,
    };
  };
  ppriv.lower(name);
  return { warm: await round(count / 5), end: await round(count), started };
}

describe(`${COUNT} brackets among starting and stopping Workers and children`, TOGETHER, () => {
  for (const [user, name, request] of [
    [ROOT, 'sys_time', 'set_no_time'],
    [ORDINARY, 'net_access', 'libc:udp'],
  ]) {
    it(`of ${name} leave nothing behind`, { skip: user.skip }, async (t) => {
      const data = { name, request, count: COUNT };
      const { warm, end, started } = await inProcess(soak, { user, data, timeout: 120_000 + COUNT * 20 });
      t.diagnostic(JSON.stringify({ warm, end, started }));
      assert.deepEqual([end.threads, end.descriptors], [warm.threads, warm.descriptors]);
      assert.ok(end.megabytes < warm.megabytes + 48, `${warm.megabytes} MB grew to ${end.megabytes} MB`);
    });
  }
});
