// Runs the tests whose paths start with one of the arguments; with none, all of them.
// --checks runs the *.check.mjs files instead, which need more than Node and a compiler.
// --except PREFIX leaves files out.
// --no-skips makes a skipped test a failure.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  options: {
    checks: { type: 'boolean' },
    except: { type: 'string', multiple: true },
    'no-skips': { type: 'boolean' },
    reporter: { type: 'string' },
  },
  allowPositionals: true,
});
const wanted = positionals.length > 0 ? positionals : ['test/'];
const ending = values.checks ? '.check.mjs' : '.test.mjs';
const all = readdirSync('test', { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith(ending));
const unmatched = wanted.find((start) => !all.some((path) => path.startsWith(start)));
if (unmatched) throw new Error(`no test file starts with ${unmatched}`);
const isAmong = (starts, path) => starts.some((start) => path.startsWith(start));
const files = all.filter((path) => isAmong(wanted, path) && !isAmong(values.except ?? [], path));

const folder = mkdtempSync(`${tmpdir()}/ppriv-results-`);
const options = [
  ['--test', '--test-concurrency=3'],
  [`--test-reporter=${values.reporter ?? 'spec'}`, '--test-reporter-destination=stdout'],
  ['--test-reporter=tap', `--test-reporter-destination=${folder}/tap`],
].flat();
process.exitCode = spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit' }).status ?? 1;
const skipped = readFileSync(`${folder}/tap`, 'utf8').match(/^ *ok \d+ .* # SKIP.*/gm);
rmSync(folder, { recursive: true });

if (values['no-skips'] && skipped) {
  console.error(`These tests were skipped:\n${skipped.join('\n')}`);
  process.exitCode = 1;
}
