// What ten times as many rules cost: the call to restrict alone, in a fresh process that may open 1,024 files.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE = fileURLToPath(new URL('..', import.meta.url));
const [FEW, MANY] = [1_000, 10_000];

// It fails unless the last rule holds, so that a quick answer cannot come from skipped work.
const SUBJECT = `
  const fs = require('node:fs');
  const [library, allowed, denied] = process.argv.slice(1);
  const { restrict } = require(library);
  const spec = fs.readFileSync(0, 'utf8');
  const start = performance.now();
  restrict(spec);
  const time = performance.now() - start;
  fs.appendFileSync(allowed, '');
  require('node:assert').throws(() => fs.appendFileSync(denied, ''), { code: 'EACCES' });
  console.log(time);`;

const numbers = (count) => Array.from({ length: count }, (_, index) => index);

/** Each gives `count` rules, a path that stays writable and one that does not. */
const KINDS = {
  grants: (count) => [numbers(count).map((n) => `{file_write}:${n}/open`), `${count - 1}/open`, '0/shut'],
  denials: (count) => [
    ['{file_write}:./*', ...numbers(count - 1).map((n) => `!{file_write}:${n}/shut`)],
    `${count - 2}/open`,
    `${count - 2}/shut`,
  ],
  'ports and a path': (count) => [
    ['{file_write}:0/open', ...numbers(count - 1).map((n) => `{net_access}:${2 * n + 1}/tcp`)],
    '0/open',
    '0/shut',
  ],
};

function makeTree(folder, count) {
  for (const n of numbers(count)) {
    fs.mkdirSync(join(folder, String(n)), { recursive: true });
    for (const name of ['open', 'shut']) fs.writeFileSync(join(folder, String(n), name), '');
  }
}

function time(root, kind, count) {
  const [rules, allowed, denied] = KINDS[kind](count);
  const command = [process.execPath, '-e', SUBJECT, PACKAGE, allowed, denied];
  const options = { cwd: join(root, String(count)), input: `basic,${rules}`, env: {} };
  return Number(execFileSync('/bin/sh', ['-c', 'ulimit -n 1024 && exec "$@"', 'sh', ...command], options));
}

/** For each kind of rule, the ratios of `pairs` pairs of runs, and the most that their median may be. */
export async function benchRules({ pairs = 5 } = {}) {
  const root = fs.mkdtempSync(join(tmpdir(), 'ppriv-bench-'));
  try {
    for (const count of [FEW, MANY]) makeTree(join(root, String(count)), count);
    return Object.keys(KINDS).map((kind) => ({
      work: `10,000 rules (${kind})`,
      against: '1,000',
      limit: 10,
      ratios: numbers(pairs).map(() => time(root, kind, MANY) / time(root, kind, FEW)),
    }));
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}
