// Bundles src/ into the JavaScript files of dist/:
//   model-layer.cjs, process-layer.cjs  the library. All entries share them, so a class is the same however it was loaded.
//   sandbox-layer.cjs                   what `sandbox` adds to them, and loads at its first call
//   ENTRY.cjs, ENTRY.mjs                what each entry of package.json exports
//   command.cjs                         what the command adds to the library, minified
//   doctor.cjs                          `ppriv doctor`, which the command loads only when it is asked for
//   cli.cjs                             the script that the launcher gives to Node, which loads command.cjs
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';

/** The entries of package.json, and their sources. */
export const ENTRIES = {
  index: 'process/index',
  model: 'model/index',
  libc: 'compat/libc',
  ddi: 'compat/ddi',
  hpux: 'compat/hpux',
};
/** The folders of src/ that each layer holds. */
const LAYERS = {
  'model-layer': ['model'],
  'process-layer': ['kernel', 'host', 'policy', 'profiles', 'enforce', 'report', 'planner', 'process'],
  'sandbox-layer': ['sandbox'],
};
/** The files of the command, and their sources. */
const COMMAND_FILES = { command: 'cli/main', doctor: 'cli/doctor/doctor' };
/**
 * What only the C-named entries or --compile call is left out, so that the main entry does not load it.
 * The layouts beside the plan's are only numbers, and many share a name, so a bundle has a copy of those it uses.
 */
const OUTSIDE_LAYERS = /^(process\/c-only|host\/recording|kernel\/layouts(?!\/plan$))\//;
const { index: MAIN_ENTRY, ...OTHER_ENTRIES } = ENTRIES;
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

/** The file of the library that holds a source such as `model/errors`, if just one does. */
function libraryFileOf(source) {
  const entry = Object.keys(OTHER_ENTRIES).find((name) => ENTRIES[name] === source);
  if (entry || OUTSIDE_LAYERS.test(source)) return entry;
  return Object.keys(LAYERS).find((layer) => LAYERS[layer].includes(source.split('/')[0]));
}

/** The names that each layer exports, once it is written. */
const layerExports = new Map();

/** An esbuild plugin: a source that `fileOf` places in another file than `own` is required from there, not copied. */
function requireFromOthers(own, fileOf) {
  const redirect = ({ path, resolveDir, kind, namespace }) => {
    if (namespace === 'layer') return { path, external: true };
    const name = fileOf(relative('src', resolve(resolveDir, path)).replaceAll('\\', '/'));
    if (kind === 'entry-point' || !name || name === own) return undefined;
    if (kind === 'import-statement' && layerExports.has(name)) return { path: name, namespace: 'layer' };
    return { path: `./${name}.cjs`, external: true };
  };
  // All imports of a layer go through this one module. So it is required once, and a name that it lacks fails the build.
  const reexport = ({ path }) => ({ contents: `export { ${layerExports.get(path)} } from './${path}.cjs';` });
  const setup = (builder) => {
    builder.onResolve({ filter: /^\./ }, redirect);
    builder.onLoad({ filter: /./, namespace: 'layer' }, reexport);
  };
  return { name: 'other files', setup };
}

const fromSource = (source) => ({ entryPoints: [`./src/${source}.ts`] });

/** Returns the text of one ES module, and the names that it exports, with commas between them. */
async function toModule(input, plugins = []) {
  const { outputFiles, metafile } = await build({
    ...input,
    outfile: 'dist/module.js',
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    define: { PACKAGE_VERSION: JSON.stringify(version) },
    plugins,
    logLevel: 'warning',
  });
  return { text: outputFiles[0].text, names: Object.values(metafile.outputs)[0].exports.join(', ') };
}

/** esbuild keeps every name that a layer exports in the list of those imported from it. */
function withoutUnusedImports(module) {
  const list = /^import \{([^}]*)\} from "\.\/\w+-layer\.cjs";$/gm;
  const used = new Set(module.replace(list, '').match(/[\w$]+/g));
  return module.replace(list, (line, names) => {
    const kept = names.split(',').filter((name) => used.has(name.trim().split(' ').at(-1)));
    return line.replace(names, () => kept.join(','));
  });
}

/** esbuild's own CommonJS defines two getters for each export, which takes milliseconds at every start. */
function toCommonJs(module) {
  const code = withoutUnusedImports(module)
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

/** Programs see the names of classes and functions, in stack traces too. Without a `format`, those at the top stay. */
async function minifyBodies(code) {
  // esbuild gives a class that refers to itself a second, inner name, which would be shortened.
  for (const [head, name, inner] of code.matchAll(/^var (\w+) = class (_\w+)/gm))
    code = code.replace(head, `class ${name}`).replace(new RegExp(`\\b${inner}\\b`, 'g'), name);
  return (await transform(code, { minify: true, target: 'node20', lineLimit: 160 })).code;
}

/** A layer exports all that its files do, for the entries and for the tests. */
async function writeLayer(name) {
  const contents = LAYERS[name]
    .flatMap((folder) => readdirSync(`src/${folder}`, { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => file.endsWith('.ts') && libraryFileOf(file.slice(0, -'.ts'.length)) === name)
    .map((file) => `export * from ${JSON.stringify(`./src/${file}`)};`)
    .join('\n');
  const { text, names } = await toModule({ stdin: { contents, resolveDir: '.' } }, [
    requireFromOthers(name, libraryFileOf),
  ]);
  layerExports.set(name, names);
  writeFileSync(`dist/${name}.cjs`, await minifyBodies(toCommonJs(text)));
}

async function writeEntry(name) {
  const { text, names } = await toModule(fromSource(ENTRIES[name]), [requireFromOthers(name, libraryFileOf)]);
  writeFileSync(`dist/${name}.cjs`, toCommonJs(text));
  writeFileSync(
    `dist/${name}.mjs`,
    `import entry from './${name}.cjs';\nexport const { ${names} } = entry;\n`,
  );
}

/** The main entry loads the process layer with its bytecode, and exports a part of it. */
async function writeMainEntry(loader) {
  const { names } = await toModule(fromSource(MAIN_ENTRY), [requireFromOthers('index', libraryFileOf)]);
  // The names are spelt out for tools that find a CommonJS file's exports by reading it.
  const load = `const { ${names} } = makeLoader(require, __dirname, 'library')('./process-layer.cjs');\n`;
  writeFileSync('dist/index.cjs', `'use strict';\n${loader}${load}module.exports = { ${names} };\n`);
  const commonJsGlobals = [
    "import { createRequire } from 'node:module';",
    'const require = createRequire(import.meta.url);',
    "const __dirname = import.meta.dirname ?? require('node:url').fileURLToPath(new URL('.', import.meta.url)).slice(0, -1);",
  ];
  writeFileSync('dist/index.mjs', `${commonJsGlobals.join('\n')}\n${loader}export ${load}`);
}

/** No program sees the command's classes or stack traces, so it can be minified, and then starts sooner. */
async function writeCommand(name) {
  const fileOf = (source) =>
    Object.keys(COMMAND_FILES).find((file) => COMMAND_FILES[file] === source) ??
    ['model-layer', 'process-layer'].find((layer) => layer === libraryFileOf(source));
  const { text } = await toModule(fromSource(COMMAND_FILES[name]), [requireFromOthers(name, fileOf)]);
  const options = { minify: true, format: 'cjs', target: 'node20', lineLimit: 160 };
  writeFileSync(`dist/${name}.cjs`, (await transform(toCommonJs(text), options)).code);
}

/** A Node that is too old must parse this file and end in silence, so that the launcher goes on to the next. */
async function writeCli(loader) {
  const lines = [
    "'use strict';",
    'if (parseInt(process.versions.node, 10) < 14) process.exit(1);',
    (await transform(loader, { target: 'node10' })).code,
    "makeLoader(require, __dirname, 'command')('./command.cjs').main();",
  ];
  writeFileSync('dist/cli.cjs', `${lines.join('\n')}\n`);
}

export async function bundle() {
  // The loader is copied into each file that uses it, because requiring it would cost as much as it saves.
  const loader = (await toModule(fromSource('loader'))).text.replace(/^export \{[^}]*\};$/m, '');
  for (const name of Object.keys(LAYERS)) await writeLayer(name);
  await Promise.all([
    ...Object.keys(OTHER_ENTRIES).map(writeEntry),
    writeMainEntry(loader),
    ...Object.keys(COMMAND_FILES).map(writeCommand),
    writeCli(loader),
  ]);
}
