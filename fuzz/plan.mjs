// Builds plan.c with libFuzzer and the sanitizers, and runs it from plans that the real encoder made.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import linux from '../dist/process-layer.cjs';
import { LAUNCHER_SOURCES } from '../scripts/build/native.mjs';

const FLAGS = '-std=gnu11 -g -O1 -Wall -Wextra -DSTUB_SYSCALLS -fsanitize=fuzzer,address,undefined';
export const SOURCES = ['fuzz/plan.c', ...LAUNCHER_SOURCES];
const MODES = 5;

function seedPlan() {
  const masks = ['keepPermitted', 'keepEffective', 'addEffective', 'keepInheritable', 'addInheritable'];
  const program = linux.compileFilter(
    [linux.denyCall('execve', 1, linux.argument(3).is(linux.SECRET_PLACEHOLDER))],
    'x64',
    'refused',
  );
  const seen = { device: 1n, inode: 2n, names: 1n };
  const steps = [
    { op: 'label', text: 'seed' },
    { op: 'call', call: 'setgroups', args: [2, [4, 5]] },
    { op: 'caps', ...Object.fromEntries(masks.map((name) => [name, 5n])) },
    { op: 'ruleset', handled: { files: 7, net: 3, scopes: 3 } },
    { op: 'path', path: '/srv', folder: 7, file: 3, follow: false, optional: true, keep: true },
    { op: 'planned', at: 1, complete: true },
    { op: 'place', path: '/srv/key', seen, mustStay: false },
    { op: 'mounts', denied: ['8:1 /srv/key'], known: ['8:1 /srv /mnt'] },
    { op: 'path', path: '/srv/a', folder: 0, file: 3, follow: false, optional: true, keep: false, seen },
    { op: 'link', path: '/srv/way', target: 'a'.repeat(4096) },
    { op: 'ports', rights: 3, first: 80, last: 82 },
    { op: 'enter' },
    { op: 'filter', program, listener: false, secret: true },
    { op: 'verify', state: linux.stateFromWords(new BigUint64Array(16)) },
    { op: 'setenv', name: 'HOME', value: '/' },
    { op: 'exec', first: 0, hint: 'hint' },
  ];
  return linux.encodePlan(steps, 'x64');
}

/** Whether the run found nothing. libFuzzer leaves a failing input in `folder`. */
export function fuzzPlan(folder, seconds, seed) {
  const corpus = `${folder}/plans`;
  mkdirSync(corpus, { recursive: true });
  for (let mode = 0; mode < MODES; mode++) {
    writeFileSync(`${corpus}/seed-${mode}`, Buffer.concat([Buffer.alloc(8).fill(mode, 0, 1), seedPlan()]));
  }
  const build = [...FLAGS.split(' '), '-fno-sanitize-recover=all', ...SOURCES];
  execFileSync('clang', [...build, '-o', `${folder}/plan`], { stdio: 'inherit' });
  const options = [
    `-max_total_time=${seconds}`,
    `-seed=${seed}`,
    '-timeout=60',
    `-artifact_prefix=${folder}/`,
  ];
  const { status, stderr } = spawnSync(`${folder}/plan`, [...options, corpus], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  console.log(status === 0 ? `plan: ${/^#\d+\s+DONE.*/m.exec(stderr)}, no finding` : stderr.slice(-8000));
  return status === 0;
}
