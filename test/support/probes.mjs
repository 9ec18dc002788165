// Builds the C probes: `probe`, a static program, and `probe.node`, most of its actions as an addon.
// Where there is no compiler, PPRIV_TEST_PROBES names a folder that holds the two.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, copyForAll, installed, once } from './harness.mjs';

const SOURCES = join(CHECKOUT, 'test/support/probe');
const ACTIONS = ['attempt.c', 'files.c', 'sockets.c', 'processes.c', 'doors.c'];
const HEADERS = join(CHECKOUT, 'node_modules/node-api-headers/include');

export function buildProbes(folder, compiler = process.env.CC || 'cc') {
  fs.mkdirSync(folder, { recursive: true });
  const build = (name, ...args) =>
    execFileSync(compiler, ['-Wall', '-Wextra', '-s', ...ACTIONS, ...args, '-o', join(folder, name)], {
      cwd: SOURCES,
    });
  // The addon must load on an older glibc, which has threads elsewhere.
  build('probe', 'program.c', 'hosts.c', 'servers.c', 'attributes.c', '-static');
  build('probe.node', 'addon.c', '-shared', '-fPIC', '-fvisibility=hidden', `-I${HEADERS}`);
}

function newFolderIn(cache) {
  try {
    fs.mkdirSync(cache, { recursive: true });
    return fs.mkdtempSync(join(cache, 'building-'));
  } catch {
    return undefined;
  }
}

function copyBuilt(to) {
  const hash = createHash('sha256');
  for (const name of fs.readdirSync(SOURCES).sort()) hash.update(fs.readFileSync(join(SOURCES, name)));
  const cache = join(CHECKOUT, '.cache/probes');
  const cached = join(cache, `${process.arch}-${hash.digest('hex').slice(0, 16)}`);
  if (!fs.existsSync(cached)) {
    const building = newFolderIn(cache);
    // The checkout is read-only for this user.
    if (!building) return buildProbes(to);
    buildProbes(building);
    fs.chmodSync(building, 0o755);
    try {
      fs.renameSync(building, cached);
    } catch {
      // Another test file was quicker.
      fs.rmSync(building, { recursive: true });
    }
  }
  copyForAll(cached, to);
}

/** The path of the program. The addon lies beside it, and every user can reach both. */
export const probe = once(() => {
  const folder = join(installed().project, 'probes');
  if (process.env.PPRIV_TEST_PROBES) copyForAll(process.env.PPRIV_TEST_PROBES, folder);
  else copyBuilt(folder);
  return join(folder, 'probe');
});
