// What the broker costs real work under `ppriv run`, with and without mounts. The launch is left out, since
// profiles.mjs measures it: a shell in the sandbox and one outside stay open, and take turns.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { LIKE_UBUNTU, PLAIN } from '../test/support/machines.mjs';
import { inProject, PACKAGE, pairedRatios } from './pairs.mjs';
import { plantHome } from './profiles.mjs';

const PAIRS = 7;
const DEPENDENCIES = 40;

/** For root, tar also sets each file's owner and mode, which doubles the calls that the supervisor is handed. */
const UNPACKING = Object.entries({
  'tar -x, 2,000 files': '--no-same-owner --no-same-permissions',
  'the same with owners': '--same-owner --same-permissions',
}).map(([name, options]) => ({
  name,
  script: `tar ${options} -xf files.tar -C unpacked`,
  before: 'rm -rf unpacked; mkdir unpacked',
  pairs: 15,
  limit: 3,
}));
/** `hidden` is the limit where a .env is hidden without mounts. `before` is not timed. Long work has fewer `pairs`. */
const WORK = [
  { name: 'git status, 10,000 files', script: 'git status --short', limit: 1.2 },
  {
    name: 'tsc',
    script: `${PACKAGE}node_modules/.bin/tsc -p typed --outDir out`,
    before: 'rm -rf out',
    pairs: 3,
    limit: 1.2,
  },
  {
    name: `npm ci, ${DEPENDENCIES} packages`,
    script: 'npm ci --offline --no-audit --no-fund --no-update-notifier --cache .cache',
    before: 'rm -rf node_modules',
    pairs: 3,
    limit: 1.2,
  },
  ...UNPACKING,
  { name: 'grep -r, 10,000 files', script: 'grep -rc needle src', limit: 1.3, hidden: 3.5 },
];
const SETTINGS = [
  { name: 'mounts', machine: PLAIN, hasEnv: true },
  { name: 'no mounts', machine: LIKE_UBUNTU, hasEnv: false },
  { name: 'no mounts, a .env', machine: LIKE_UBUNTU, hasEnv: true },
];

function plantProject({ cwd, env }) {
  const write = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  };
  const sh = (script) => execFileSync('sh', ['-ec', script], { cwd, env });
  const source = (index) => `export const needle = ${index};\n`.repeat(60);
  for (let index = 0; index < 10_000; index++) write(`src/${index % 100}/${index}.js`, source(index));
  const dependencies = {};
  for (let index = 0; index < DEPENDENCIES; index++) {
    const name = `dependency-${index}`;
    write('package/package.json', JSON.stringify({ name, version: '1.0.0' }));
    for (let file = 0; file < 25; file++) write(`package/lib/${file}.js`, source(index + file));
    sh(`tar -czf ${name}.tgz package`);
    dependencies[name] = `file:${name}.tgz`;
  }
  write('package.json', JSON.stringify({ name: 'app', dependencies }));
  write('.gitignore', '/*\n!/src\n');
  cpSync(join(PACKAGE, 'src/model'), join(cwd, 'typed'), { recursive: true });
  write(
    'typed/tsconfig.json',
    JSON.stringify({
      compilerOptions: {
        target: 'es2022',
        module: 'preserve',
        strict: true,
        skipLibCheck: true,
        lib: ['es2023'],
        types: ['node'],
        typeRoots: [`${PACKAGE}node_modules/@types`],
      },
    }),
  );
  sh(`rm -r node_modules; npm install --package-lock-only --offline --no-audit --no-update-notifier --cache .cache
    tar -cf files.tar src/[12]?; git add src; git -c gc.auto=0 -c user.name=a -c user.email=a@example.com commit -qm files`);
}

/** `time` runs a piece of work in the shell, and gives the milliseconds. */
function openShell([file, ...args], options) {
  const child = spawn(file, args, { ...options, stdio: ['pipe', 'pipe', 'inherit'] });
  const statuses = createInterface(child.stdout)[Symbol.asyncIterator]();
  const run = async (script) => {
    // grep stops early if its output is /dev/null.
    child.stdin.write(`(${script}) </dev/null >output; echo $?\n`);
    if ((await statuses.next()).value !== '0') throw new Error(`this failed: ${script}`);
  };
  const time = async ({ before = ':', script }) => {
    await run(before);
    const start = performance.now();
    await run(script);
    return performance.now() - start;
  };
  return { time, close: () => child.stdin.end() && once(child, 'close') };
}

/** One row for each piece of work, in a shell that `words` start. */
async function rowsUnder(words, prefix, works, project) {
  const [ours, theirs] = [words, []].map((own) => openShell([...prefix, ...own, 'sh'], project));
  const rows = [];
  for (const work of works) {
    const ratios = await pairedRatios(
      work.pairs ?? PAIRS,
      () => ours.time(work),
      () => theirs.time(work),
    );
    rows.push({ work: work.name, against: 'the same, unconfined', limit: work.limit, ratios });
  }
  await Promise.all([ours.close(), theirs.close()]);
  return rows;
}

export function benchBroker() {
  return inProject(async (home) => {
    const project = plantHome(home);
    plantProject(project);
    const rows = [];
    for (const { name, machine, hasEnv } of SETTINGS) {
      if (hasEnv) writeFileSync(join(project.cwd, '.env'), 'KEY=made-up\n');
      else rmSync(join(project.cwd, '.env'));
      const works = WORK.map((work) => ({
        ...work,
        name: `${work.name}; ${name}`,
        limit: (hasEnv && machine.refusesMounts && work.hidden) || work.limit,
      }));
      rows.push(...(await rowsUnder([join(PACKAGE, 'bin/ppriv'), 'run'], machine.prefix(), works, project)));
    }
    const least = join(home, 'bare-broker');
    execFileSync('cc', ['-O2', '-Wall', '-Werror', '-o', least, join(PACKAGE, 'bench/bare-broker.c')]);
    const floors = UNPACKING.map((work) => ({ ...work, name: `${work.name}; floor`, limit: undefined }));
    return [...rows, ...(await rowsUnder([least], [], floors, project))];
  });
}
