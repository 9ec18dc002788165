// The declarations of `sandbox`, and the examples in their comments, under the strictest settings.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { it } from 'node:test';
import ts from 'typescript';
import { CHECKOUT, scratch } from '../support/harness.mjs';

const SOURCES = ['process/sandbox', 'sandbox/types', 'channel/refusal-type'];

function projectWithDeclarations() {
  const folder = scratch();
  const options = {
    declaration: true,
    emitDeclarationOnly: true,
    noCheck: true,
    noResolve: true,
    outDir: folder,
  };
  ts.createProgram(
    SOURCES.map((name) => `${CHECKOUT}src/${name}.ts`),
    { ...options, target: ts.ScriptTarget.ESNext },
  ).emit();
  return folder;
}

function errorsIn(body, types) {
  const file = `${projectWithDeclarations()}/user.mts`;
  fs.writeFileSync(
    file,
    `import type { Refusal } from './channel/refusal-type.js';
    import { sandbox } from './process/sandbox.js';
    import type { HostRequest, RunOptions, RunResult, Sandbox, SandboxOptions, SpawnOptions } from './sandbox/types.js';
    declare const box: Sandbox;\n${body}`,
  );
  const strict = {
    strict: true,
    exactOptionalPropertyTypes: true,
    lib: ['lib.es2022.d.ts', ...(types.length > 0 ? ['lib.esnext.disposable.d.ts'] : [])],
    types,
  };
  const modules = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    typeRoots: [`${CHECKOUT}node_modules/@types`],
  };
  const program = ts.createProgram([file], { ...strict, ...modules });
  const ours = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('/node_modules/'));
  return ours
    .flatMap((source) => ts.getPreEmitDiagnostics(program, source))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

it('the examples in the comments of sandbox are well typed', () => {
  const text = SOURCES.map((name) => fs.readFileSync(`${CHECKOUT}src/${name}.ts`, 'utf8')).join('');
  const examples = text
    .match(/(?<=@example\n).*?(?=\*\/)/gs)
    .map((lines) => `{${lines.replace(/^ *\*/gm, '')}}`);
  assert.ok(examples.length >= 10);
  const unset =
    'await sandbox({ cwd: undefined, net: undefined }); await box.run("true", [], { timeout: undefined });';
  assert.deepEqual(errorsIn([...examples, unset].join('\n'), ['node']), []);
  assert.equal(errorsIn('box.spawn("true").noSuchField;', ['node']).length, 1);
});

it('the types of sandbox need no @types/node', () => {
  assert.deepEqual(errorsIn('const status: number | null = (await box.run("true")).status;', []), []);
});
