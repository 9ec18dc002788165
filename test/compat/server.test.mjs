import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { node, ROOT, saveModule, start } from '../support/harness.mjs';
import { kernelStatus, mask } from '../support/subject/status.cjs';

test('the example server serves port 80 as nobody, with no capability left', {
  skip: ROOT.skip,
}, async (t) => {
  const source = readFileSync(new URL('../../examples/server.mjs', import.meta.url), 'utf8');
  const host = [127, process.pid >> 16, (process.pid >> 8) & 255, process.pid & 255].join('.');
  const server = start(node(), [saveModule(source), '80', host]);
  t.after(server.stop);
  await server.printed(/:80\/ as uid 65534\n/);

  const [response] = await once(get({ host, port: 80, agent: false }), 'response');
  assert.match(
    await text(response),
    /^uid 65534\/65534\/65534,.*P: basic,!file_write,!proc_exec,!proc_fork\n/s,
  );
  const { Uid, CapEff, CapPrm, NoNewPrivs } = kernelStatus(server.child.pid);
  assert.deepEqual([Uid, CapEff, CapPrm, NoNewPrivs], ['65534\t65534\t65534\t65534', mask(), mask(), '1']);
  assert.equal((await server.stop()).stderr, '');
});
