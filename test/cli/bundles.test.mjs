// The loader falls back to plain source in silence, so only a test notices bytecode that V8 turns down.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { CHECKOUT, install, installed, node, run, saveModule, scratch } from '../support/harness.mjs';

const BYTECODE = `dist/bytecode/${process.versions.v8}-${process.arch}`;
const skip = !fs.existsSync(`${CHECKOUT}${BYTECODE}`) && 'dist/ was built with another version of V8';

const SPY = `
  const vm = require('node:vm');
  vm.Script = class extends vm.Script {
    constructor(source, options) {
      super(source, options);
      if (this.cachedDataRejected === false) console.error(options.filename.split('/').pop());
    }
  };`;

async function loadedFromBytecode(file, ...args) {
  const script = `${installed().root}/dist/${file}`;
  const { status, stderr } = await run(node(), ['-r', saveModule(SPY, 'cjs'), script, ...args]);
  assert.equal(status, 0, stderr);
  return stderr.trim().split('\n').sort();
}

test('the command and the library start from their bytecode', { skip }, async () => {
  assert.deepEqual(await loadedFromBytecode('cli.cjs', '--version'), [
    'command.cjs',
    'model-layer.cjs',
    'process-layer.cjs',
  ]);
  assert.deepEqual(await loadedFromBytecode('index.cjs'), ['model-layer.cjs', 'process-layer.cjs']);
});

test('the command works the same without bytecode', async () => {
  const { root, bin } = install(scratch());
  fs.rmSync(`${root}/dist/bytecode`, { recursive: true });
  const writeUnder = (change) => run(bin, ['-e', '-s', change, 'sh', '-c', 'echo >new'], { cwd: scratch() });
  assert.equal((await writeUnder('A=basic')).status, 0);
  assert.match((await writeUnder('A=basic,!file_write')).stderr, /new: Permission denied/);
});
