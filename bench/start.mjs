// What it costs to start something restricted.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { confine } from 'ppriv';
import { BARE, findCommand, inProject, median, pairedRatios, timed } from './pairs.mjs';

export const SPEC = 'basic,!net_access,!file_write';
/** Only root may empty the bounding set. */
export const SETPRIV = ['--no-new-privs', ...(process.getuid() === 0 ? ['--bounding-set=-all'] : [])];
const PAIRS = 41;

async function commandRows(project) {
  const node = timed(process.execPath, ['-e', '0']);
  const ppriv = timed(join(project, 'node_modules/.bin/ppriv'), ['-e', '-s', `A=${SPEC}`, 'true']);
  const rows = [
    {
      work: 'ppriv -e ... true',
      against: 'node -e 0',
      limit: 1.5,
      ratios: await pairedRatios(PAIRS, ppriv, node),
    },
  ];
  const srt = findCommand('srt');
  if (!srt) return rows;
  const peer = timed(srt, ['true'], { env: { ...BARE, HOME: project } });
  return [
    ...rows,
    { work: 'sandbox-runtime: srt true', against: 'node -e 0', ratios: await pairedRatios(11, peer, node) },
  ];
}

async function confineRows() {
  const ours = timed(...confine(SPEC, 'true'));
  const peers = [
    ['setpriv', SETPRIV, 0.95],
    ['bwrap', ['--ro-bind', '/', '/', '--unshare-net']],
  ].filter(([name]) => findCommand(name));
  const rows = [];
  for (const [name, args, limit] of peers) {
    const ratios = await pairedRatios(5 * PAIRS, ours, timed(findCommand(name), [...args, 'true']));
    rows.push({ work: 'spawning confine() of true', against: name, limit, ratios });
  }
  return rows;
}

const MODULES = {
  import: ['mjs', "import { restrict } from 'ppriv';"],
  require: ['cjs', "const { restrict } = require('ppriv');"],
};

/** What Node takes to find and load any package that has an exports map: the floor for ours. */
function plantEmptyPackage(project) {
  const folder = join(project, 'node_modules/empty');
  mkdirSync(folder);
  const exports = { import: './index.mjs', require: './index.cjs' };
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ exports }));
  writeFileSync(join(folder, exports.import), 'export const restrict = 0;');
  writeFileSync(join(folder, exports.require), '');
}

async function moduleRows(project) {
  plantEmptyPackage(project);
  const rows = [];
  for (const [how, [ending, load]] of Object.entries(MODULES)) {
    const save = (name, text) => {
      writeFileSync(join(project, `${name}.${ending}`), text);
      return [join(project, `${name}.${ending}`)];
    };
    const call = `${load} restrict('${SPEC}');`;
    const peak = (text) => {
      // A process that was forked from this one starts with its peak in rusage, so ask /proc.
      const args = save(
        'peak',
        `${text} process._rawDebug(process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8'));`,
      );
      const status = () =>
        execFileSync('/bin/sh', ['-c', '"$@" 2>&1', 'sh', process.execPath, ...args], { env: BARE });
      return median(Array.from({ length: 7 }, () => Number(/VmHWM:\s*(\d+)/.exec(status())[1]) / 1024));
    };
    const empty = timed(process.execPath, save('empty', ''));
    const row = async (work, text) => ({
      work,
      against: 'an empty module',
      ratios: await pairedRatios(PAIRS, timed(process.execPath, save('subject', text)), empty),
    });
    rows.push(
      {
        ...(await row(`${how} and restrict()`, call)),
        limit: 1.5,
        remark: `${(peak(call) - peak('')).toFixed(1)} MB more at the peak (at most 5)`,
      },
      await row(`${how} of an empty package`, load.replace('ppriv', 'empty')),
    );
  }
  return rows;
}

export function benchStart() {
  return inProject(async (project) => [
    ...(await commandRows(project)),
    ...(await confineRows()),
    ...(await moduleRows(project)),
  ]);
}
