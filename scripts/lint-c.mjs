// Checks that the C is formatted, that its includes run one way, and that the supervisor's filter
// allows the calls that it makes. With --write it formats the files.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { loadLayouts } from './build/layouts.mjs';
import { filesIn } from './build/native.mjs';
import { faultsInIncludes } from './lint/includes.mjs';
import { unlistedCalls } from './lint/supervisor-calls.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// The code that stops and drops the threads of a live process is kept as it was reviewed.
const THREAD_CODE = /^native\/addon\/(threads|census|rehearsal)\./;
const isSource = (path) => /\.[ch]$/.test(path) && !path.startsWith('native/generated/');
const native = filesIn('native').filter(isSource);

/** Versions of clang-format differ in their output, so only that of CI's Debian is used. */
function isFormatted(paths) {
  const action = process.argv.includes('--write') ? ['-i'] : ['--dry-run', '--Werror'];
  const { error, status } = spawnSync('clang-format-14', [...action, ...paths], { stdio: 'inherit' });
  if (error) console.error('clang-format-14 is not installed, so the format of the C was not checked.');
  else if (status !== 0) console.error('To format the C, run: npm run format:c');
  return error ? !process.env.CI : status === 0;
}

const texts = native.map((path) => [path.slice('native/'.length), readFileSync(path, 'utf8')]);
const faults = [...faultsInIncludes(Object.fromEntries(texts)), ...unlistedCalls(texts, loadLayouts())];
for (const fault of faults) console.error(fault);
const formatted = [...native, ...filesIn('fuzz').filter(isSource)].filter((path) => !THREAD_CODE.test(path));
if (!isFormatted(formatted) || faults.length > 0) process.exitCode = 1;
