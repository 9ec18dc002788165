// npm run bench [start|compiled|profiles|sandbox|supervisor|broker|running|parse|rules|learn]...
import { benchBroker } from './broker.mjs';
import { benchCompiled } from './compiled.mjs';
import { benchLearn } from './learn.mjs';
import { median } from './pairs.mjs';
import { benchParse } from './parse.mjs';
import { benchProfiles } from './profiles.mjs';
import { benchRules } from './rules.mjs';
import { benchRunning } from './running.mjs';
import { benchSandbox } from './sandbox.mjs';
import { benchStart } from './start.mjs';
import { benchSupervisor } from './supervisor.mjs';

async function learnRows() {
  const { speed, memory } = await benchLearn();
  const peaks = memory.map(
    ({ calls, paths, megabytes }) => `${megabytes.toFixed(0)} MB for ${calls} calls on ${paths} paths`,
  );
  return [...speed.slice(0, -1), { ...speed.at(-1), remark: peaks.join('; ') }];
}

const PARTS = {
  start: benchStart,
  compiled: benchCompiled,
  profiles: benchProfiles,
  sandbox: benchSandbox,
  supervisor: benchSupervisor,
  broker: benchBroker,
  running: benchRunning,
  parse: benchParse,
  rules: benchRules,
  learn: learnRows,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown)
  throw new Error(`there is no benchmark "${unknown}": choose from ${Object.keys(PARTS).join(', ')}`);

const line = (work, against, ratio, rest) =>
  console.log(`${work.padEnd(48)}${against.padEnd(25)}${ratio.padStart(6)}  ${rest}`.trimEnd());
line('Work', 'Against', 'Median', 'At most');
for (const name of wanted) {
  for (const { work, against, limit, ratios, remark } of await PARTS[name]()) {
    const ratio = median(ratios);
    line(
      work,
      against,
      ratio.toFixed(2),
      limit === undefined ? '' : `${limit}${ratio > limit ? '  MISSED' : ''}`,
    );
    if (remark) console.log(`  ${remark}`);
  }
}
