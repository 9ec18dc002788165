// Bun and Deno load the addon, but ppriv is not proven on their threads and calls, so it refuses there.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { fetchBun, fetchDeno } from '../../scripts/fetch/npm.mjs';
import { homeOf, OWNERS, withoutNamespaces } from '../profiles/home.mjs';
import { copyForAll, install, scratch } from '../support/harness.mjs';
import { assertModelAlone } from './support.mjs';

it('Bun has the model, and calls on the process refuse', async () => {
  await assertModelAlone([await fetchBun(), '--no-install'], install(scratch()).project, /this is Bun/);
});

it('Deno has the model, and calls on the process refuse', async () => {
  const deno = [await fetchDeno(), 'run', '--allow-all', '--node-modules-dir=manual', '--cached-only'];
  await assertModelAlone(deno, install(scratch()).project, /this is Deno/);
});

for (const user of OWNERS) {
  it(`Bun, which lists the folders above, runs under @workspace as ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const bun = `${scratch()}/bun`;
    copyForAll(await fetchBun(), bun);
    const { sh } = await homeOf(user, { 'project/src/main.ts': 'console.log(6 * 7)' });
    for (const under of [[], withoutNamespaces()]) {
      const { stdout, stderr } = await sh('@workspace', `${bun} --no-install run src/main.ts`, { under });
      assert.equal(stdout, '42\n', stderr);
    }
  });
}
