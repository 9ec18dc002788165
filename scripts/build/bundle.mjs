// Bundles src/ into dist/. Each layer is one CommonJS file that every entry shares, so that a class
// is the same class however it was loaded.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';
import { standIns } from './stand-ins.mjs';

const LAYERS = {
  'model-layer': ['model'],
  'process-layer': ['kernel', 'host', 'policy', 'profiles', 'enforce', 'report', 'planner', 'process'],
};
/** What only the C-named entries call goes into their own files, so that the main entry does not load it. */
const OUTSIDE_LAYERS = 'process/c-only/';
export const ENTRIES = {
  index: 'process/index',
  model: 'model/index',
  libc: 'compat/libc',
  ddi: 'compat/ddi',
  hpux: 'compat/hpux',
};
/** Each file of dist/ that is not a layer, and its source. The main entry is the process layer, started by the loader. */
const { index: MAIN, ...OTHER_ENTRIES } = ENTRIES;
/** No program sees the command's classes or stack, so it starts sooner from minified copies of just what it uses. */
const SELF_CONTAINED = {
  command: 'cli/main',
  'other-modes': 'cli/other-modes',
  compile: 'cli/compile/main',
};
const PLUGINS = { compile: [standIns] };
const BUNDLES = { ...OTHER_ENTRIES, ...SELF_CONTAINED };
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

function sourcesOf(folder) {
  return readdirSync(`src/${folder}`, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => `./src/${folder}/${name}`);
}

function shareBundles(own) {
  const redirect = ({ path, resolveDir, kind }) => {
    const source = relative('src', resolve(resolveDir, path)).replaceAll('\\', '/');
    const name =
      Object.keys(BUNDLES).find((bundle) => BUNDLES[bundle] === source) ??
      Object.keys(LAYERS).find(
        (layer) =>
          !(own in SELF_CONTAINED) &&
          !source.startsWith(OUTSIDE_LAYERS) &&
          LAYERS[layer].includes(source.split('/')[0]),
      );
    if (kind !== 'entry-point' && name && name !== own) return { path: `./${name}.cjs`, external: true };
  };
  return { name: 'layers', setup: (builder) => builder.onResolve({ filter: /^\./ }, redirect) };
}

/** esbuild's own CommonJS defines two getters for each export, which takes milliseconds at every start. */
function toCommonJs(module) {
  const code = module
    .replace(/^import (\{[^}]*\}) from (".*");$/gm, (_, names, from) => {
      return `const ${names.replaceAll(' as ', ': ')} = require(${from});`;
    })
    .replace(/^import \* as (\w+) from (".*");$/gm, 'const $1 = require($2);')
    .replace(/^export (\{[^}]*\});$/m, (_, names) => {
      return `module.exports = ${names.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1')};`;
    });
  const left = /^(import|export)\b.*/m.exec(code);
  if (left) throw new Error(`the build takes no default import or export: ${left[0]}`);
  if (/[^\n -~\t]/.test(code)) throw new Error('a bundle must be ASCII: write other characters as escapes');
  return `'use strict';\n${code}`;
}

async function bundleText(name, input) {
  const { outputFiles, metafile } = await build({
    ...input,
    outfile: `dist/${name}.cjs`,
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    define: { PACKAGE_VERSION: JSON.stringify(version) },
    plugins: [shareBundles(name), ...(PLUGINS[name] ?? [])],
    logLevel: 'warning',
  });
  return { text: outputFiles[0].text, names: Object.values(metafile.outputs)[0].exports };
}

/** Returns the names that the file exports. */
async function emit(name, input) {
  const { text, names } = await bundleText(name, input);
  const code = toCommonJs(text);
  const small =
    name in SELF_CONTAINED &&
    (await transform(code, { minify: true, format: 'cjs', target: 'node20', lineLimit: 160 }));
  writeFileSync(`dist/${name}.cjs`, small ? small.code : code);
  return names;
}

/** The loader is written into each of its files, because requiring it would cost as much as it saves. */
async function emitLoaders() {
  const names = (await bundleText('index', { entryPoints: [`./src/${MAIN}.ts`] })).names.join(', ');
  const { text } = await bundleText('loader', { entryPoints: ['./src/loader.ts'] });
  const loader = text.replace(/^export \{[^}]*\};$/m, '');
  const start = (path) => `makeLoader(require, __dirname)(${path})`;
  // A Node that is too old must end in silence, so that the launcher goes on to the next.
  const { code: forAnyNode } = await transform(loader, { target: 'node10' });
  const floor = 'if (parseInt(process.versions.node, 10) < 14) process.exit(1);';
  writeFileSync(
    'dist/cli.cjs',
    `'use strict';\n${floor}\n${forAnyNode}${start("'./command.cjs'")}.main();\n`,
  );
  // The names are spelt out for tools that find a CommonJS file's exports by reading it.
  const taken = `const { ${names} } = ${start("'./process-layer.cjs'")};\n`;
  writeFileSync('dist/index.cjs', `'use strict';\n${loader}${taken}module.exports = { ${names} };\n`);
  const context = [
    "import { createRequire } from 'node:module';",
    'const require = createRequire(import.meta.url);',
    "const __dirname = import.meta.dirname ?? require('node:url').fileURLToPath(new URL('.', import.meta.url)).slice(0, -1);",
  ];
  writeFileSync('dist/index.mjs', `${context.join('\n')}\n${loader}export ${taken}`);
}

async function emitBundle(name, source) {
  const names = (await emit(name, { entryPoints: [`./src/${source}.ts`] })).join(', ');
  if (name in ENTRIES)
    writeFileSync(
      `dist/${name}.mjs`,
      `import entry from './${name}.cjs';\nexport const { ${names} } = entry;\n`,
    );
}

export async function bundle({ types }) {
  mkdirSync('dist', { recursive: true });
  await Promise.all([
    ...Object.entries(LAYERS).map(([name, folders]) => {
      const lines = folders
        .flatMap(sourcesOf)
        .filter((file) => file !== './src/model/index.ts' && !file.startsWith(`./src/${OUTSIDE_LAYERS}`))
        .map((file) => `export * from ${JSON.stringify(file)};`);
      return emit(name, { stdin: { contents: lines.join('\n'), resolveDir: '.' } });
    }),
    ...Object.entries(BUNDLES).map(([name, source]) => emitBundle(name, source)),
    emitLoaders(),
  ]);
  for (const [entry, source] of Object.entries(ENTRIES)) {
    for (const ending of ['d.cts', 'd.mts'])
      writeFileSync(`dist/${entry}.${ending}`, `export * from './types/${source}.js';\n`);
  }
  if (types) {
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly'], {
      stdio: ['ignore', 2, 2],
    });
  }
}
