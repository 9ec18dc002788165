// Shows what a change does to plans and reports: node scripts/compare-plans.mjs OTHER_CHECKOUT
// Both checkouts must be built. Each plans every profile, example and stored policy in the same home folder, so
// that even the inode numbers agree. No plan is run.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, resolve } from 'node:path';

const HOME_FILES = {
  '.ssh/id': 'made up',
  '.aws/credentials': 'made up',
  '.npmrc': '',
  '.gitconfig': '[user]\nname = T\n',
  'notes/todo': '',
  'app/.env': 'A=1',
  'app/.env.local': 'A=2',
  'app/.env.example': 'A=',
  'app/.git/config': '[core]\nbare = false\n',
  'app/.git/hooks/pre-commit': '',
  'app/package.json': '{}',
  'app/src/index.js': '',
};
/** The step that holds the time of planning. */
const PLANNED = 12;

const [other] = process.argv.slice(2);
if (!other) throw new Error('give the folder of another checkout, which is built');
const checkouts = { other: resolve(other), this: resolve('.') };
const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/ppriv-plans-`));
const [home, output] = [`${scratch}/home`, `${scratch}/output`];
const env = { HOME: home, PATH: `${dirname(process.execPath)}:/usr/bin:/bin`, PORT: '8080' };

const policiesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.priv'))
    .map((name) => resolve(folder, name));
const launches = [
  ...fs.readdirSync(`${other}/profiles`).map((name) => ['-r', `@${name.replace('.priv', '')}`]),
  ...[`${other}/examples`, `${other}/test/stored`].flatMap(policiesIn).map((file) => ['--policy', file]),
];

/** One line for each step. */
function stepsOf(plan) {
  const lines = [];
  for (let at = 0; at + 8 <= plan.length; ) {
    const [op, count, size] = [plan.readUInt16LE(at), plan.readUInt16LE(at + 2), plan.readUInt32LE(at + 4)];
    const data = at + 8 + 8 * count;
    const words = op === PLANNED ? '' : plan.toString('hex', at + 8, data);
    lines.push(`${op} ${words} ${JSON.stringify(plan.toString('latin1', data, data + size))}`);
    at = data + (size & ~7) + 8;
  }
  return lines.join('\n');
}

/** A file stands in for the launcher: it holds the words, and takes the answer. */
function planOf(checkout, words) {
  const variables = Object.entries(env).map((pair) => pair.join('='));
  const message = Buffer.from(`size${[process.pid, words.length, '/', ...words, ...variables].join('\0')}\0`);
  message.writeUInt32LE(message.length - 4);
  fs.writeFileSync(`${output}/channel`, message);
  const channel = fs.openSync(`${output}/channel`, 'r+');
  const { stderr } = spawnSync(process.execPath, [`${checkout}/dist/cli.cjs`], {
    cwd: `${home}/app`,
    env: { PPRIV_CHANNEL: '3' },
    stdio: ['ignore', 'ignore', 'pipe', channel],
  });
  fs.closeSync(channel);
  return `${stderr}${stepsOf(fs.readFileSync(`${output}/channel`).subarray(message.length + 5))}\n`;
}

function reportOf(checkout, words) {
  const { stdout, stderr } = spawnSync(`${checkout}/bin/ppriv`, words, { cwd: `${home}/app`, env });
  return `${stderr}${stdout}`;
}

for (const [name, text] of Object.entries(HOME_FILES)) {
  fs.mkdirSync(dirname(`${home}/${name}`), { recursive: true });
  fs.writeFileSync(`${home}/${name}`, text);
}
for (const side of Object.keys(checkouts)) fs.mkdirSync(`${output}/${side}`, { recursive: true });
for (const options of launches) {
  const name = options[1].split('/').slice(-2).join('-');
  for (const [side, checkout] of Object.entries(checkouts)) {
    fs.writeFileSync(`${output}/${side}/${name}.plan`, planOf(checkout, ['-e', ...options, 'true']));
    fs.writeFileSync(
      `${output}/${side}/${name}.json`,
      reportOf(checkout, ['--explain', '--json', ...options]),
    );
  }
}
const { status } = spawnSync('diff', ['-r', 'other', 'this'], { cwd: output, stdio: 'inherit' });
console.log(`${launches.length} launches: ${status === 0 ? 'the same' : 'they differ'}`);
fs.rmSync(scratch, { recursive: true });
process.exitCode = status;
