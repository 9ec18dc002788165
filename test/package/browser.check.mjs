// `ppriv/model`, bundled as a web application would bundle it, runs its vector tests in Chromium.
import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { build } from 'esbuild';
import { CHECKOUT, installed, needs, run, scratch } from '../support/harness.mjs';
import { readVectors } from '../vectors/read.mjs';

const CHROMIUM = process.env.CHROMIUM || 'chromium';
const OPTIONS = [
  '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking',
  '--disable-component-update --disable-sync --no-proxy-server --dump-dom',
].flatMap((line) => line.split(' '));

function pageFor(folder) {
  const names = readdirSync(`${CHECKOUT}/test/vectors`).filter((name) => /\.jsonl?$/.test(name));
  const vectors = JSON.stringify(Object.fromEntries(names.map((name) => [name, readVectors(name)])));
  const setup = (builder) => {
    // Only the tests get stand-ins: an import of Node's in the model fails the bundle.
    builder.onResolve({ filter: /^node:(test|assert\/strict)$/ }, ({ importer }) =>
      importer.endsWith('.test.mjs')
        ? { path: `${CHECKOUT}test/package/browser/node-stand-ins.mjs` }
        : undefined,
    );
    builder.onResolve({ filter: /dist\/model\.mjs$/ }, ({ kind }) =>
      builder.resolve('ppriv/model', { kind, resolveDir: installed().project }),
    );
    builder.onLoad({ filter: /vectors\/read\.mjs$/ }, () => ({
      contents: `export const readVectors = (name) => (${vectors})[name];`,
    }));
  };
  writeFileSync(`${folder}/page.html`, '<!doctype html><body><script src="bundle.js"></script>');
  return build({
    entryPoints: [`${CHECKOUT}/test/model/vectors.test.mjs`],
    outfile: `${folder}/bundle.js`,
    bundle: true,
    minify: true,
    platform: 'browser',
    plugins: [{ name: 'page', setup }],
  });
}

it('the model passes its vectors in Chromium', { skip: needs(CHROMIUM) }, async () => {
  const folder = scratch();
  await pageFor(folder);
  const args = [
    ...OPTIONS,
    '--host-resolver-rules=MAP * ~NOTFOUND',
    // Chromium does not start as root with its sandbox.
    ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
    `--user-data-dir=${folder}/profile`,
    `file://${folder}/page.html`,
  ];
  const { stdout, stderr } = await run(CHROMIUM, args);
  assert.doesNotMatch(stdout, /not ok/);
  assert.match(stdout, /ok: every specification parses/, stderr);
  assert.match(stdout, /ok: every credential moves/);
});
