// Saves the bytecode that src/loader.ts starts from. V8 compiles a function when it is first called, so a
// child does the usual work and then writes down what has been compiled.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';

const FOLDER = resolve(`dist/bytecode/${process.versions.v8}-${process.arch}`);
/** For each user of the loader, its bundles and the files that their bytecode is saved in. */
const SAVED = {
  library: { 'process-layer.cjs': 'library-process-layer.cjs' },
  command: {
    'model-layer.cjs': 'model-layer.cjs',
    'process-layer.cjs': 'command-process-layer.cjs',
    'command.cjs': 'command.cjs',
  },
};
const HOME_FILES = {
  '.ssh/id': '',
  'app/.env': '',
  'app/.git/config': '[core]\nbare = false\n',
  'app/.git/hooks/pre-commit': '',
  'app/package.json': '{}',
  'app/node_modules/a/package.json': '{}',
};
const SPEC = 'basic,!net_access,!proc_exec,!file_link_any';

export function saveBytecode() {
  mkdirSync(FOLDER, { recursive: true });
  for (const [user, files] of Object.entries(SAVED)) {
    // The loader uses vm.Script, which the child watches, only for a bundle that has a bytecode file. An empty one will do.
    for (const file of Object.values(files)) writeFileSync(`${FOLDER}/${file}`, '');
    const { status, stderr } = spawnSync(process.execPath, [fileURLToPath(import.meta.url), user], {
      env: {},
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0) throw new Error(`cannot save the bytecode: ${stderr}`);
  }
}

/** Writes the launcher's message (native/launcher/planner.c) to a file, which then stands in for its socket. */
function standInForLauncher(words, home) {
  const variables = [
    `HOME=${home}`,
    `INIT_CWD=${home}/app`,
    `PATH=${dirname(process.execPath)}:/usr/bin:/bin`,
  ];
  const message = Buffer.from(
    `size${[process.ppid, words.length, '/', ...words, ...variables].join('\0')}\0`,
  );
  message.writeUInt32LE(message.length - 4);
  const file = `${FOLDER}/channel`;
  writeFileSync(file, message);
  process.env.PPRIV_CHANNEL = openSync(file, 'r+');
  rmSync(file);
}

/** Makes the plans of the most common launches, in a made-up home folder. No command is run. */
function planUsualLaunches(require) {
  const home = mkdtempSync(`${tmpdir()}/ppriv-build-`);
  const launch = ['--best-effort', '-s', 'A=basic,!net_access,!file_write'];
  const plan = (folder, words) => {
    process.chdir(`${home}/${folder}`);
    standInForLauncher(words, home);
    delete require.cache[require.resolve('./cli.cjs')];
    require('./cli.cjs');
  };
  try {
    for (const [name, text] of Object.entries(HOME_FILES)) {
      mkdirSync(dirname(`${home}/${name}`), { recursive: true });
      writeFileSync(`${home}/${name}`, text);
    }
    plan('app', ['-e', ...launch, 'true']);
    plan('app', ['-e', '--best-effort', '-s', 'A-net_access', 'true']);
    plan('app', ['-e', ...launch, '-r', '{file_write}:./*,!{file_read}:~/.ssh/*', 'true']);
    // Under `run`, the planner ends by killing itself.
    process.kill = () => true;
    plan('app', ['run', '--best-effort', 'true']);
    plan('app/node_modules/a', ['--install-script', 'true']);
  } finally {
    process.chdir('/');
    rmSync(home, { recursive: true });
  }
}

function restrictUsually(require) {
  try {
    require('./index.cjs').restrict(SPEC, { bestEffort: true });
  } catch (error) {
    // A machine that can build need not be one that can enforce.
    if (error.code !== 'ENOTSUP') throw error;
  }
}

/** Runs in the child, which may restrict itself as the build must not. */
function warmUp(user) {
  const scripts = [];
  vm.Script = class extends vm.Script {
    constructor(source, { filename }) {
      // The name is saved with the bytecode and shows in stack traces, so it must not be this machine's path.
      super(source, { filename: `ppriv/dist/${basename(filename)}` });
      scripts.push([basename(filename), this]);
    }
  };
  const require = createRequire(resolve('dist/index.cjs'));
  if (user === 'command') planUsualLaunches(require);
  else restrictUsually(require);
  for (const [name, script] of scripts) {
    if (name in SAVED[user]) writeFileSync(`${FOLDER}/${SAVED[user][name]}`, script.createCachedData());
  }
  process.exitCode = 0;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) warmUp(process.argv[2]);
