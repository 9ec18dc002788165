// Builds plan.c with libFuzzer and the sanitizers, and runs it from plans that the real encoder made.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import linux from '../dist/process-layer.cjs';
import { LAUNCHER_SOURCES } from '../scripts/build/native.mjs';

const FLAGS =
  '-std=gnu11 -g -O1 -Wall -Wextra -iquote native -DSTUB_SYSCALLS -fsanitize=fuzzer,address,undefined';
export const SOURCES = ['fuzz/plan.c', ...LAUNCHER_SOURCES];
const COMPILED = 5;
const [SECTIONS, TRAILER] = [7, 48];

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

/** The sections of a file that the real command compiled. */
function compiledSections(folder) {
  const ppriv = fileURLToPath(new URL('../bin/ppriv', import.meta.url));
  const rules = '@system,{file_write}:./*,!{file_write}:?./.env*';
  const options = ['--best-effort', '-s', 'A-proc_info', '-r', rules];
  execFileSync(ppriv, ['--compile', '-o', `${folder}/compiled`, ...options], { stdio: 'ignore' });
  const file = readFileSync(`${folder}/compiled`);
  const start = (index) => file.readUInt32LE(file.length - TRAILER + 4 * index);
  return Array.from({ length: SECTIONS }, (_, index) => file.subarray(start(index), start(index + 1)));
}

/** Few facts hold where no call reaches the kernel, so each kind gets files of its own. */
function seedFiles(folder) {
  const [options, warnings, places, , facts] = compiledSections(folder);
  const byKind = new Map([[-1, Buffer.alloc(0)]]);
  for (let at = 0, end = 0; at < facts.length; at = end) {
    end = at + 16 + 8 * facts.readUInt16LE(at + 2) + (facts.readUInt32LE(at + 4) & ~7);
    byKind.set(facts.readUInt16LE(at), facts.subarray(at, end));
  }
  // A file's start is also what the command's file holds.
  const programs = [Buffer.from('#!/bin/env -i a\n'), readFileSync(process.execPath).subarray(0, 1024)];
  return [...byKind.values()].flatMap((fact) =>
    programs.map((program) => {
      const parts = [program, options, warnings, places, Buffer.alloc(0), fact, seedPlan(), Buffer.alloc(0)];
      const trailer = Buffer.alloc(TRAILER);
      parts.reduce((end, { length }, index) => {
        trailer.writeUInt32LE(end + length, 4 * index);
        return end + length;
      }, 0);
      trailer.write('ppriv-1\n', TRAILER - 8);
      return Buffer.concat([Buffer.alloc(8).fill(COMPILED, 0, 1), ...parts, trailer]);
    }),
  );
}

/** Whether the run found nothing. libFuzzer leaves a failing input in `folder`. */
export function fuzzPlan(folder, seconds, seed) {
  const corpus = `${folder}/plans`;
  mkdirSync(corpus, { recursive: true });
  for (let mode = 0; mode < COMPILED; mode++) {
    writeFileSync(`${corpus}/seed-${mode}`, Buffer.concat([Buffer.alloc(8).fill(mode, 0, 1), seedPlan()]));
  }
  for (const [index, file] of seedFiles(folder).entries()) writeFileSync(`${corpus}/file-${index}`, file);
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
