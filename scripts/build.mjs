// Builds dist/. --types adds the declarations; --if-stale does nothing when dist/ is current.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const STAMP = 'dist/.built';

function isCurrent() {
  if (!existsSync(STAMP)) return false;
  const built = statSync(STAMP).mtimeMs;
  return ['src', 'native', 'scripts']
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
    .every((path) => statSync(path).mtimeMs <= built);
}

if (!(process.argv.includes('--if-stale') && isCurrent())) {
  if (!existsSync('node_modules/esbuild')) {
    // npm's output goes to stderr, because stdout belongs to the command of `npm start`.
    execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts'], { stdio: ['ignore', 2, 2] });
  }
  const { bundle } = await import('./build/bundle.mjs');
  const { compile } = await import('./build/native.mjs');
  rmSync('dist', { recursive: true, force: true });
  await Promise.all([compile(), bundle({ types: process.argv.includes('--types') })]);
  writeFileSync(STAMP, '');
}
