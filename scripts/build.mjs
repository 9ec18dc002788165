// Builds dist/ in four steps, each in a file of scripts/build: the C, the JavaScript, the types and the bytecode.
//   --types     adds the type declarations, which only a tarball needs
//   --release   adds them, and the native files of every architecture
//   --if-stale  does nothing if dist/ is newer than every source
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { saveBytecode } from './build/bytecode.mjs';
import { writeLayouts } from './build/layouts.mjs';
import { ARCHITECTURES, compile, compilerFor, hasNativeParts } from './build/native.mjs';

/** Written last, so its time is that of the last whole build. It holds the result of `nativeDigest`. */
const STAMP = 'dist/.built';
const asked = (option) => process.argv.includes(option);

/** These files and folders, and all that is in the folders. */
function pathsIn(...roots) {
  const below = (folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`);
  return roots.filter(existsSync).flatMap((root) => [root, ...(statSync(root).isFile() ? [] : below(root))]);
}

function isCurrent() {
  if (!existsSync(STAMP)) return false;
  const built = statSync(STAMP).mtimeMs;
  const sources = pathsIn('src', 'native', 'scripts/build', 'scripts/build.mjs', 'package.json');
  return sources.every((path) => statSync(path).mtimeMs <= built);
}

/** Changes with whatever goes into the native files. */
function nativeDigest(architectures, release) {
  const hash = createHash('sha256').update(
    JSON.stringify([architectures, architectures.map(compilerFor), release]),
  );
  const inputs = pathsIn('native', 'scripts/build', 'node_modules/node-api-headers/include');
  for (const path of inputs.sort()) {
    if (statSync(path).isFile()) hash.update(`\0${path}\0`).update(readFileSync(path));
  }
  return hash.digest('hex');
}

function emptyDist(kept) {
  mkdirSync('dist', { recursive: true });
  for (const name of readdirSync('dist')) {
    if (!kept.includes(name)) rmSync(`dist/${name}`, { recursive: true });
  }
}

function installTools() {
  // The npm that started us passes its own options down, and these would spoil the install.
  const ours = '--include=dev --include=optional --ignore-scripts --global=false --dry-run=false --prefix=.';
  // Its output goes to stderr, because stdout belongs to the command of `npm start`.
  execFileSync('npm', ['ci', '--no-audit', '--no-fund', ...ours.split(' ')], {
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
}

async function build({ release, types }) {
  const isNative = hasNativeParts();
  const architectures = release ? ARCHITECTURES : isNative ? [process.arch] : [];
  const nativeFolders = architectures.map((arch) => `linux-${arch}`);
  // The headers that this generates from TypeScript are input to the C, so they must be current for the digest.
  if (architectures.length > 0) writeLayouts();
  // Compiling the C takes most of the time, so its output is kept while its input stays the same.
  const digest = nativeDigest(architectures, release);
  const keepsNative =
    existsSync(STAMP) &&
    readFileSync(STAMP, 'utf8') === digest &&
    nativeFolders.every((name) => existsSync(`dist/${name}`));
  emptyDist(keepsNative ? nativeFolders : []);

  const compiling = keepsNative ? [] : architectures.map((arch) => compile({ arch, release }));
  // These two are imported late, because they need the packages that installTools brings.
  await (await import('./build/bundle.mjs')).bundle();
  if (types) (await import('./build/types.mjs')).writeTypes();
  await Promise.all(compiling);
  if (isNative) saveBytecode();
  writeFileSync(STAMP, digest);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
if (!existsSync('node_modules/esbuild')) installTools();
if (!(asked('--if-stale') && isCurrent())) {
  await build({ release: asked('--release'), types: asked('--release') || asked('--types') });
}
