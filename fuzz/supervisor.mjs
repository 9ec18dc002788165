// Builds supervisor.c with the sanitizers, and runs it on tables that the real encoders made.
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadTypeScript } from '../scripts/build/layouts.mjs';
import { sourcesIn } from '../scripts/build/native.mjs';

const BUILD =
  '-std=gnu11 -g -Wall -Wextra -iquote native -DSTUB_SYSCALLS -fsanitize=address,undefined -fno-sanitize-recover=all';
const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
/** A count, and not the clock, ends a run, so that a seed always gives the same one. */
const WORLDS_A_SECOND = 30;

const load = (path) => loadTypeScript(`${CHECKOUT}src/${path}.ts`);

/** supervisor.c knows what these allow, and checks that nothing else is done. */
function tables() {
  const network = (last, prefix) => ({
    bytes: [...Array(10).fill(0), 255, 255, 192, 0, 2, last],
    prefix,
    ports: [443, 443],
  });
  const hosts = {
    granted: [network(0, 120)],
    denied: [network(128, 121)],
    names: [{ name: 'example', wildcard: true, ports: [443, 443] }],
    listed: [],
    servers: [{ address: 0xffff7f000035n, scope: 0 }],
    loopback: true,
  };
  const entries = load('enforce/supervisor/entry-table').encodeEntryRows([
    { access: 'file_write', effect: 'deny', object: { match: 'glob', path: '/out', glob: '**/*.pem' } },
    { access: 'file_write', effect: 'deny', object: { match: 'glob', path: '/tree', glob: '**/*.pem' } },
    { access: 'file_write', effect: 'deny', object: { match: 'tree', path: '/tree/git/hooks' } },
    { access: 'unix_socket', effect: 'grant', object: { match: 'tree', path: '/run' } },
    { access: 'unix_socket', effect: 'deny', object: { match: 'exact', path: '/run/closed' } },
  ]);
  const supervision = { hosts, sockets: { granted: [], denied: [] }, strictWrite: true, entries };
  const broker = {
    paths: [
      ['s', '/tree'],
      ['f', '/tree/git'],
      ['f', '/tree/git/hooks'],
    ],
    reading: {},
    sharedFolders: [],
  };
  const parts = [
    load('enforce/broker/file-calls').brokerPart(broker, supervision, process.arch),
    load('enforce/supervisor/tcp-table').tcpPart(supervision, { confined: [] }),
    load('enforce/supervisor/name-tables').namesPart(hosts),
    load('enforce/supervisor/path-tables').pathsPart(supervision, process.arch, false),
  ];
  const steps = parts.flatMap((part) => part.tables).map((table) => ({ op: 'table', ...table }));
  return load('kernel/encode').encodePlan(steps, process.arch);
}

/** Whether the run found nothing. The same seed finds the same again. */
export function fuzzSupervisor(folder, seconds, seed) {
  const program = resolve(folder, 'supervisor');
  writeFileSync(`${program}-tables`, tables());
  const sources = ['fuzz/supervisor.c', ...sourcesIn('supervisor', 'plan', 'base')];
  execFileSync('cc', [...BUILD.split(' '), ...sources, '-o', program], { cwd: CHECKOUT, stdio: 'inherit' });
  const args = [Math.round(seconds * WORLDS_A_SECOND), seed, `${program}-tables`];
  const env = { ASAN_OPTIONS: 'detect_leaks=0' };
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', env });
  console.log(status === 0 ? `supervisor: ${stdout}, no finding` : stderr.slice(-8000));
  return status === 0;
}
