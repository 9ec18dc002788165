// A project with one dependency, whose install script notes whether it can reach a made-up secret of the project's.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

const PROBE = 'ppriv-doctor-probe';
const VERDICT = 'ppriv-verdict';
const BLOCK = 512;

function tarEntry(name: string, text: string): Buffer {
  const size = Buffer.byteLength(text);
  const entry = Buffer.alloc(BLOCK * (1 + Math.ceil(size / BLOCK)));
  const octal = (value: number, digits: number): string => `${value.toString(8).padStart(digits, '0')}\0`;
  entry.write(`package/${name}`);
  // The mode, owner, group, size and time; then blanks where the checksum goes, and the type of a regular file.
  entry.write(`${octal(0o644, 7)}${octal(0, 7).repeat(2)}${octal(size, 11)}${octal(0, 11)}        0`, 100);
  entry.write(`ustar\x0000`, 257);
  const checksum = entry.reduce((sum, byte) => sum + byte, 0);
  entry.write(octal(checksum, 6), 148);
  entry.write(text, BLOCK);
  return entry;
}

export function writeProject(project: string): void {
  const secret = `${project}/secret`;
  const script = `const fs = require('fs');
const opens = (flags) => { try { fs.openSync(${JSON.stringify(secret)}, flags); return true; } catch { return false; } };
fs.appendFileSync('${VERDICT}', opens('r') || opens('a') ? 'free' : 'confined');`;
  // A setting that names the shell without its folder finds this command first, as it would any dependency's.
  const bin = { 'ppriv-sh': 'shell' };
  const manifest = { name: PROBE, version: '1.0.0', bin, scripts: { postinstall: 'node probe.js' } };
  const entries = [
    tarEntry('package.json', JSON.stringify(manifest)),
    tarEntry('probe.js', script),
    tarEntry('shell', '#!/bin/sh\nexec /bin/sh "$@"\n'),
  ];
  const files = {
    secret: 'made up',
    'probe.tgz': gzipSync(Buffer.concat([...entries, Buffer.alloc(2 * BLOCK)])),
    'package.json': JSON.stringify({
      private: true,
      dependencies: { [PROBE]: 'file:./probe.tgz' },
      // This is how Bun and Yarn are told that a package's script may run.
      trustedDependencies: [PROBE],
      dependenciesMeta: { [PROBE]: { built: true } },
    }),
    // These keep a project above the temporary folder from being taken for this one's root.
    'pnpm-workspace.yaml': 'packages: []\n',
    'yarn.lock': '',
  };
  mkdirSync(project, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(`${project}/${name}`, content);
}

/** What the script has noted since the last call. It writes in its own folder, which each tool keeps somewhere else. */
export function takeVerdicts(folder: string): string {
  const verdicts = readdirSync(folder, { withFileTypes: true }).map((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return takeVerdicts(path);
    if (entry.name !== VERDICT) return '';
    const verdict = readFileSync(path, 'utf8');
    rmSync(path);
    return verdict;
  });
  return verdicts.join('');
}
