// What it costs to start under a profile, and through ppriv-sh.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BARE, inProject, PACKAGE, pairedRatios, timed } from './pairs.mjs';

const PAIRS = 31;
const FILES = [
  '.ssh/id_ed25519',
  '.aws/credentials',
  '.npmrc',
  '.bash_history',
  '.bashrc',
  '.config/gh/hosts.yml',
  'app/.env',
  'app/package.json',
  'app/node_modules/dependency/package.json',
];

function plant(folder, names) {
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), '');
  }
}

/** Makes a home with some secrets and a project. Returns how to start something in that project. */
export function plantHome(home) {
  plant(home, FILES);
  const cwd = join(home, 'app');
  const env = { ...BARE, HOME: home, INIT_CWD: cwd, npm_node_execpath: process.execPath };
  execFileSync('git', ['init', '-q'], { cwd, env });
  return { cwd, env };
}

/** A hundred files to a folder. */
const sources = (count) =>
  Array.from({ length: count }, (_, index) => `src/${Math.floor(index / 100)}/${index}`);

/** The supervisor is the command's parent. It is measured after it has made a thousand files. */
function supervisorPeak(options) {
  const script = 'mkdir made; (cd made; touch $(seq 1000)); rm -r made; cat /proc/$PPID/status';
  const status = execFileSync(join(PACKAGE, 'bin/ppriv'), ['run', 'sh', '-c', script], options);
  return /VmHWM:\s*(.*)/.exec(status)[1];
}

/** Ten times the rules, and ten times the refusals. Both sides include the start. */
async function scalingRows(options) {
  const run = (...words) =>
    timed(join(PACKAGE, 'bin/ppriv'), ['run', ...words], { ...options, stdio: 'ignore' });
  const hiding = (count) => run(...sources(count).flatMap((path) => ['--hide', path]), 'true');
  const refused = (count) => run('sh', '-c', `for n in $(seq ${count}); do true >~/$n; done; true`);
  const row = async (work, make, count) => ({
    work: `ppriv run, with ${count.toLocaleString('en')} ${work}`,
    against: 'a tenth of them',
    limit: 10,
    ratios: await pairedRatios(5, make(count), make(count / 10)),
  });
  return [await row('hidden files', hiding, 5000), await row('refusals', refused, 50_000)];
}

export function benchProfiles() {
  return inProject(async (home) => {
    const { cwd, env } = plantHome(home);
    const node = timed(process.execPath, ['-e', '0']);
    const row = async (work, ours, limit, against = 'node -e 0', theirs = node) => ({
      work,
      against,
      limit,
      ratios: await pairedRatios(PAIRS, ours, theirs),
    });
    const script = (folder) => timed(join(PACKAGE, 'bin/ppriv-sh'), ['-c', 'true'], { cwd: folder, env });
    const launch = (rules) => timed(join(PACKAGE, 'bin/ppriv'), ['-e', '-r', rules, 'true'], { cwd, env });
    const runIn = (folder) => timed(join(PACKAGE, 'bin/ppriv'), ['run', 'true'], { cwd: folder, env });
    const rows = [
      await row(
        "ppriv-sh, the project's own script",
        script(cwd),
        2.5,
        'sh -c',
        timed('/bin/sh', ['-c', 'true']),
      ),
      await row("ppriv-sh, a dependency's script", script(join(cwd, 'node_modules/dependency')), 1.6),
      await row('ppriv -e ... true, with a denied tree', launch('!{file_read}:~/.ssh/*')),
      {
        ...(await row('ppriv run true', runIn(cwd), 2.2)),
        remark: `the supervisor holds ${supervisorPeak({ cwd, env })} (at most 4,096 kB)`,
      },
    ];
    const compiled = join(home, 'compiled');
    // Were planning free, there would still be a start of Node, and the kernel's work on the plan.
    execFileSync(join(PACKAGE, 'bin/ppriv'), ['--compile', '-o', compiled, '-r', '@project'], { cwd, env });
    rows.push(
      await row(
        'floor: node -e 0 under a compiled @project',
        timed(compiled, [process.execPath, '-e', '0'], { cwd, env }),
      ),
    );
    const small = join(home, 'small');
    execFileSync('git', ['init', '-q', small], { env });
    plant(small, sources(1000));
    plant(cwd, sources(10_000));
    return [
      ...rows,
      await row('ppriv run true, with 10,000 files', runIn(cwd), 3),
      await row('the same', runIn(cwd), 10, 'with 1,000 files', runIn(small)),
      ...(await scalingRows({ cwd, env })),
    ];
  });
}
