// Builds dist/. --types adds the declarations; --release adds them and every architecture's native files;
// --if-stale does nothing when dist/ is current.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { saveBytecode } from './build/bytecode.mjs';
import { ARCHITECTURES, compile, hasNativeParts } from './build/native.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const STAMP = 'dist/.built';
const asked = (option) => process.argv.includes(option);

function isCurrent() {
  if (!existsSync(STAMP)) return false;
  const built = statSync(STAMP).mtimeMs;
  return ['src', 'native', 'scripts/build']
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
    .concat('package.json')
    .every((path) => statSync(path).mtimeMs <= built);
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

if (!existsSync('node_modules/esbuild')) installTools();

if (!(asked('--if-stale') && isCurrent())) {
  const { bundle } = await import('./build/bundle.mjs');
  const release = asked('--release');
  const architectures = release ? ARCHITECTURES : hasNativeParts() ? [process.arch] : [];
  rmSync('dist', { recursive: true, force: true });
  await Promise.all([
    ...architectures.map((arch) => compile({ arch, release })),
    bundle({ types: release || asked('--types') }),
  ]);
  if (hasNativeParts()) saveBytecode();
  writeFileSync(STAMP, '');
}
