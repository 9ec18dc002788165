// Makes the tarball that needs no compiler and runs no script.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { ARCHITECTURES } from '../build/native.mjs';
import { output } from '../fetch/cache.mjs';
import { copySources } from './copy-sources.mjs';

// Node's own floor.
const NEWEST_GLIBC_MINOR = 28;

/** The symbols of an ELF file that need a newer glibc than a release may. */
export async function tooNewSymbols(file) {
  const symbols = await output('readelf', ['--dyn-syms', '--version-info', '--wide', file]);
  return [...symbols.matchAll(/\S*GLIBC_(?:2\.(\d+))?\S*/g)]
    .filter(([, minor]) => !(Number(minor) <= NEWEST_GLIBC_MINOR))
    .map(([symbol]) => symbol);
}

async function checkGlibc(folder) {
  for (const name of readdirSync(folder)) {
    const symbols = await tooNewSymbols(`${folder}/${name}`);
    if (symbols.length > 0) {
      throw new Error(`${name} needs ${symbols.join(', ')}: see scripts/build/old-glibc.h`);
    }
  }
}

/** Builds the release into a folder, and gives the tarball's path. */
export async function packRelease(destination) {
  const cwd = copySources(mkdtempSync(`${tmpdir()}/ppriv-release-`));
  try {
    await output(process.execPath, ['scripts/build.mjs', '--release'], { cwd });
    for (const arch of ARCHITECTURES) await checkGlibc(`${cwd}/dist/linux-${arch}`);
    const { scripts, devDependencies, ...manifest } = JSON.parse(readFileSync(`${cwd}/package.json`, 'utf8'));
    writeFileSync(`${cwd}/package.json`, `${JSON.stringify(manifest, null, 2)}\n`);
    const name = await output('npm', ['pack', '--silent', '--pack-destination', resolve(destination)], {
      cwd,
    });
    return resolve(destination, name.trim());
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
