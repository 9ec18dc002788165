// Boots the kernels named, or all of them, and tests the release tarball in each.
// The grades must be those of docs/kernels.md; --write puts them there. --fetch only downloads.
// --brief leaves out the two longest tests of the supervisor.
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { parseArgs } from 'node:util';
import { buildProbes } from '../test/support/probes.mjs';
import { compilerFor } from './build/native.mjs';
import { output } from './fetch/cache.mjs';
import { fetchGuest, KERNELS, runInGuest } from './kernels/guest.mjs';
import { disagreements, readTable, writeTable } from './kernels/table.mjs';
import { packRelease } from './release/pack.mjs';

const LONG_TESTS = `node --test-reporter=spec test/supervisor/addresses.test.mjs
node --test-reporter=spec test/supervisor/paths.test.mjs`;

const jobOf = (isBrief) => `set -e
cd /package
uname -srm
export PPRIV_TEST_PROBES=/probes PPRIV_TEST_GRADES=/tmp/grades.json PPRIV_TEST_TIMEOUT_MS=600000 PPRIV_TEST_EMULATED=1
node --test-reporter=spec test/enforcement/graded.test.mjs
echo "grades: $(cat /tmp/grades.json)"
# These files need nothing but Node and busybox. The supervisor takes Linux 5.19, and must work under Yama as Ubuntu sets it.
node --test-reporter=spec test/supervisor/leftovers.test.mjs
case $(uname -r) in 5.10.*) exit ;; esac
echo 1 >/proc/sys/kernel/yama/ptrace_scope
${isBrief ? '' : LONG_TESTS}
node --test-reporter=spec test/jobs/small-system.test.mjs
echo 2 >/proc/sys/kernel/yama/ptrace_scope
bin/ppriv -e -r @loopback -s A=basic true 2>&1 | grep 'ptrace_scope is 2'
`;

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean' }, fetch: { type: 'boolean' }, brief: { type: 'boolean' } },
  allowPositionals: true,
});
const names = KERNELS.map(({ name }) => name);
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) {
  console.error(`no kernel is named ${unknown}; there are ${names.join(', ')}`);
  process.exit(2);
}
const guests = KERNELS.filter(({ name }) => positionals.length === 0 || positionals.includes(name));

async function testIn(guest, tarball, root) {
  mkdirSync(root);
  await output('tar', ['-xzf', tarball, '-C', root]);
  cpSync('test', `${root}/package/test`, { recursive: true });
  buildProbes(`${root}/probes`, compilerFor(guest.arch));
  const { status, printed } = await runInGuest(guest, root, jobOf(values.brief));
  const [line, grades] = /^grades: (.*)\n/m.exec(printed) ?? [''];
  console.log(printed.replace(line, ''));
  if (status !== 0) return [status === undefined ? 'the guest did not finish' : 'tests failed'];
  if (values.write) writeTable({ ...readTable(), [guest.name]: JSON.parse(grades) });
  return disagreements(readTable()[guest.name], JSON.parse(grades));
}

await Promise.all(guests.map(fetchGuest));
if (!values.fetch) {
  const work = mkdtempSync(`${tmpdir()}/ppriv-kernels-`);
  process.on('exit', () => rmSync(work, { recursive: true, force: true }));
  const tarball = await packRelease(work);
  const waiting = [...guests];
  const testWaiting = async () => {
    for (let guest = waiting.shift(); guest; guest = waiting.shift()) {
      const faults = await testIn(guest, tarball, `${work}/${guest.name}`);
      console.log([`${guest.name}: ${faults.length > 0 ? 'FAILED' : 'passed'}`, ...faults].join('\n  '));
      if (faults.length > 0) process.exitCode = 1;
    }
  };
  await Promise.all([testWaiting(), testWaiting()]);
}
