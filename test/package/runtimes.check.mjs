// Bun and Deno load the addon, but ppriv is not proven on their threads and calls, so it refuses there.
import { it } from 'node:test';
import { fetchBun, fetchDeno } from '../../scripts/fetch/npm.mjs';
import { install, scratch } from '../support/harness.mjs';
import { assertModelAlone } from './support.mjs';

it('Bun has the model, and calls on the process refuse', async () => {
  await assertModelAlone([await fetchBun(), '--no-install'], install(scratch()).project, /this is Bun/);
});

it('Deno has the model, and calls on the process refuse', async () => {
  const deno = [await fetchDeno(), 'run', '--allow-all', '--node-modules-dir=manual', '--cached-only'];
  await assertModelAlone(deno, install(scratch()).project, /this is Deno/);
});
