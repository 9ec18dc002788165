// Saves the bytecode that src/loader.ts starts from. V8 compiles a function when it is first called, so a
// child does the usual work and then writes down what has been compiled.
import { spawnSync } from 'node:child_process';
import { mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';

const FOLDER = `dist/bytecode/${process.versions.v8}-${process.arch}`;
const BUNDLES = ['model-layer.cjs', 'process-layer.cjs', 'command.cjs', 'other-modes.cjs'];
const SPEC = 'basic,!net_access,!proc_exec,!file_link_any';

export function saveBytecode() {
  mkdirSync(FOLDER, { recursive: true });
  // An empty file is enough for the loader to take the way that the child watches.
  for (const name of BUNDLES) writeFileSync(`${FOLDER}/${name}`, '');
  const { status, stderr } = spawnSync(process.execPath, [fileURLToPath(import.meta.url)], {
    env: {},
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw new Error(`cannot save the bytecode: ${stderr}`);
}

/** Leaves an invocation as native/launcher/planner.c sends it, in a file that takes the answer too. */
function standInForLauncher(words) {
  const message = Buffer.from(`size${[process.ppid, words.length, '/', ...words, 'HOME=/'].join('\0')}\0`);
  message.writeUInt32LE(message.length - 4);
  const file = `${FOLDER}/channel`;
  writeFileSync(file, message);
  process.env.PPRIV_CHANNEL = openSync(file, 'r+');
  rmSync(file);
}

function warmUp() {
  const scripts = [];
  vm.Script = class extends vm.Script {
    constructor(source, { filename }) {
      // The name is saved with the bytecode and shows in stack traces, so it must not be this machine's path.
      super(source, { filename: `ppriv/dist/${basename(filename)}` });
      scripts.push([basename(filename), this]);
    }
  };
  const require = createRequire(resolve('dist/index.cjs'));
  const { restrict } = require('./index.cjs');
  const launch = ['--best-effort', '-s', 'A=basic,!net_access,!file_write'];
  for (const args of [
    ['-e', ...launch, 'true'],
    ['--explain', ...launch, '-r', '{file_write}:./*'],
  ]) {
    standInForLauncher(args);
    delete require.cache[require.resolve('./cli.cjs')];
    require('./cli.cjs');
  }
  try {
    restrict(SPEC, { bestEffort: true });
  } catch (error) {
    // A machine that can build need not be one that can enforce.
    if (error.code !== 'ENOTSUP') throw error;
  }
  for (const [name, script] of scripts) writeFileSync(`${FOLDER}/${name}`, script.createCachedData());
  process.exitCode = 0;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) warmUp();
