// Bundles src/ into dist/. Each layer is one CommonJS file that every entry shares, so that a class
// is the same class however it was loaded.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

const LAYERS = { 'model-layer': ['model'], 'process-layer': ['linux', 'process'] };
export const ENTRIES = {
  index: 'process/index',
  model: 'model/index',
  libc: 'compat/libc',
  ddi: 'compat/ddi',
  hpux: 'compat/hpux',
};
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

function sourcesOf(folder) {
  if (!existsSync(`src/${folder}`)) return [];
  return readdirSync(`src/${folder}`, { recursive: true })
    .filter((name) => name.endsWith('.ts') && name !== 'index.ts')
    .map((name) => `./src/${folder}/${name}`);
}

function shareLayers(own) {
  const redirect = ({ path, resolveDir, kind }) => {
    if (path === './trace/modes') return { path: './trace.cjs', external: true };
    const [folder] = relative('src', resolve(resolveDir, path)).split(/[\\/]/);
    const layer = Object.keys(LAYERS).find((name) => LAYERS[name].includes(folder));
    if (kind !== 'entry-point' && layer && layer !== own) return { path: `./${layer}.cjs`, external: true };
  };
  return { name: 'layers', setup: (builder) => builder.onResolve({ filter: /^\./ }, redirect) };
}

function emit(name, input) {
  return build({
    ...input,
    outfile: `dist/${name}.cjs`,
    bundle: true,
    platform: 'node',
    target: 'node20',
    define: { PACKAGE_VERSION: JSON.stringify(version) },
    plugins: [shareLayers(name)],
    logLevel: 'warning',
  });
}

function writeWrappers(name, source) {
  const names = Object.keys(createRequire(import.meta.url)(resolve(`dist/${name}.cjs`))).join(', ');
  writeFileSync(
    `dist/${name}.mjs`,
    `import entry from './${name}.cjs';\nexport const { ${names} } = entry;\n`,
  );
  for (const ending of ['d.cts', 'd.mts']) {
    writeFileSync(`dist/${name}.${ending}`, `export * from './types/${source}.js';\n`);
  }
}

export async function bundle({ types }) {
  const present = (entries) => Object.entries(entries).filter(([, source]) => existsSync(`src/${source}.ts`));
  await Promise.all([
    ...Object.entries(LAYERS).map(([name, folders]) => {
      const lines = folders.flatMap(sourcesOf).map((file) => `export * from ${JSON.stringify(file)};`);
      return emit(name, { stdin: { contents: lines.join('\n'), resolveDir: '.' } });
    }),
    ...present({ ...ENTRIES, cli: 'cli/main', trace: 'cli/trace/modes' }).map(([name, source]) =>
      emit(name, { entryPoints: [`./src/${source}.ts`] }),
    ),
  ]);
  for (const [name, source] of present(ENTRIES)) writeWrappers(name, source);
  if (types) {
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly'], {
      stdio: ['ignore', 2, 2],
    });
  }
}
