// npm run fuzz -- [--seconds N] [--inputs N] [--seed N] [spec] [policy] [plan] [dns] [supervisor] [tracking]
import { mkdirSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { fuzzDns } from './dns.mjs';
import { fuzzText } from './mutate.mjs';
import { fuzzPlan } from './plan.mjs';
import { fuzzSupervisor } from './supervisor.mjs';
import { checkPolicy, checkSpec } from './text.mjs';
import { fuzzTracking } from './tracking.mjs';

const FOLDER = '.cache/fuzz';
const { values, positionals } = parseArgs({
  options: {
    seconds: { type: 'string', default: '600' },
    // The parsers stop after so many inputs, so that a slow and a quick machine try the same ones.
    inputs: { type: 'string', default: 'Infinity' },
    seed: { type: 'string', default: String(Date.now() % 1e9) },
  },
  allowPositionals: true,
});
const [seconds, inputs, seed] = [values.seconds, values.inputs, values.seed].map(Number);

function fuzzParser(name, check) {
  const { runs, shapes, finding } = fuzzText(check, { seconds, inputs, seed });
  console.log(
    `${name}: ${runs} inputs, ${shapes} kinds of outcome, ${finding ? 'a finding:' : 'no finding'}`,
  );
  if (!finding) return true;
  writeFileSync(`${FOLDER}/${name}-${seed}`, finding.input);
  console.log(JSON.stringify(finding.input.toString()), `(in ${FOLDER}/${name}-${seed})\n`, finding.error);
  return false;
}

const TARGETS = {
  spec: () => fuzzParser('spec', checkSpec),
  policy: () => fuzzParser('policy', checkPolicy),
  plan: () => fuzzPlan(FOLDER, seconds, seed),
  dns: () => fuzzDns(FOLDER, seconds, seed),
  supervisor: () => fuzzSupervisor(FOLDER, seconds, seed),
  tracking: () => fuzzTracking(FOLDER, seconds, seed),
};

if (
  !(seconds >= 1 && inputs >= 1 && seed >= 1) ||
  positionals.some((name) => !Object.hasOwn(TARGETS, name))
) {
  console.error(
    'usage: npm run fuzz -- [--seconds N] [--inputs N] [--seed N] [spec] [policy] [plan] [dns] [supervisor] [tracking]',
  );
  process.exit(2);
}
mkdirSync(FOLDER, { recursive: true });
console.log(`fuzzing for ${seconds} s each, with seed ${seed}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  if (!TARGETS[name]()) process.exitCode = 1;
}
