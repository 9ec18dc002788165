// --learn against strace, both stopping at the same calls; and what the number of calls does to its memory.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { BARE, findCommand, inProject, PACKAGE, pairedRatios, timed } from './pairs.mjs';

const PPRIV = join(PACKAGE, 'bin/ppriv');
const [FOLDERS, FILES_EACH] = [100, 100];

const LIST_CALLS = `
  import { learnedCalls, learningRules } from './src/trace/learn/watches';
  import { ACTION } from './src/kernel/seccomp';
  const rules = learningRules(learnedCalls(process.arch), process.getuid() === 0);
  const stops = rules.filter(({ verdict }) => verdict >>> 16 === ACTION.TRACE >>> 16);
  console.log([...new Set(stops.map(({ call }) => call))].join(' '));`;

/** The calls at which --learn stops, from its own table. "?" lets strace pass over one that it does not know. */
function watchedCalls() {
  const stdin = { contents: LIST_CALLS, resolveDir: PACKAGE };
  const [{ text }] = buildSync({ stdin, bundle: true, platform: 'node', write: false }).outputFiles;
  const names = execFileSync(process.execPath, [], { input: text, encoding: 'utf8' }).trim().split(' ');
  return names.map((name) => `?${name}`).join(',');
}

function plantFiles(project) {
  for (let folder = 0; folder < FOLDERS; folder++) {
    fs.mkdirSync(join(project, `files/${folder}`), { recursive: true });
    for (let file = 0; file < FILES_EACH; file++)
      fs.writeFileSync(join(project, `files/${folder}/${file}`), 'text');
  }
}

// Opens its paths in turn, and prints the peak memory of the tracer plus the process that reads the trace.
// An open in /proc waits until both have caught up.
const READER = `
  const fs = require('node:fs');
  const [calls, paths, each] = process.argv.slice(1).map(Number);
  for (let call = 0; call < calls; call++) {
    const index = call % paths;
    fs.closeSync(fs.openSync('files/' + Math.floor(index / each) + '/' + (index % each)));
  }
  const read = (path) => { try { return fs.readFileSync('/proc/' + path, 'utf8'); } catch { return ''; } };
  const field = (pid, name) => Number(new RegExp(name + ':\\\\s+(\\\\d+)').exec(read(pid + '/status'))[1]);
  const isHere = (pid) => { try { return fs.readlinkSync('/proc/' + pid + '/cwd') === process.cwd(); } catch {} };
  const reader = fs.readdirSync('/proc').find((pid) => read(pid + '/comm') === 'ppriv-trace\\n' && isHere(pid));
  console.log(field(reader, 'VmHWM') + field(field('self', 'TracerPid'), 'VmHWM'));`;

function peakMemory(cwd, calls, paths) {
  const args = ['--learn', '-o', '/dev/null', 'node', '-e', READER, calls, paths, FILES_EACH].map(String);
  return { calls, paths, megabytes: Number(execFileSync(PPRIV, args, { cwd, env: BARE })) / 1024 };
}

export async function benchLearn({ pairs = 3 } = {}) {
  const strace = findCommand('strace');
  if (!strace) throw new Error('the benchmark of --learn needs strace: install it');
  const straceOptions = ['-f', '--seccomp-bpf', '-e', `trace=${watchedCalls()}`, '-o', 'calls.txt'];
  const tsc = [join(PACKAGE, 'node_modules/.bin/tsc'), '-p', PACKAGE, '--outDir', 'out'];
  const works = {
    'a tsc build': tsc,
    'tar of 10,000 files': ['tar', '-cf', 'files.tar', 'files'],
  };
  return inProject(async (cwd) => {
    plantFiles(cwd);
    const speed = [];
    for (const [name, command] of Object.entries(works)) {
      const ratios = await pairedRatios(
        pairs,
        timed(PPRIV, ['--learn', '-o', 'learned.priv', ...command], { cwd }),
        timed(strace, [...straceOptions, ...command], { cwd }),
      );
      speed.push({ work: `--learn on ${name}`, against: 'strace --seccomp-bpf', limit: 1, ratios });
    }
    const sizes = [
      [50_000, 100],
      [500_000, 100],
      [50_000, FOLDERS * FILES_EACH],
    ];
    return { speed, memory: sizes.map(([calls, paths]) => peakMemory(cwd, calls, paths)) };
  });
}
