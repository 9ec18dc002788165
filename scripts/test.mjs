// Runs the tests whose paths start with one of the arguments; with none, all of them.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';

const wanted = process.argv.length > 2 ? process.argv.slice(2) : ['test/'];
const files = readdirSync('test', { recursive: true })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith('.test.mjs') && wanted.some((start) => path.startsWith(start)));
if (files.length === 0) throw new Error(`no test file starts with ${wanted.join(' or ')}`);

const options = ['--test', '--test-reporter=spec', '--test-concurrency=3'];
process.exitCode = spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit' }).status ?? 1;
