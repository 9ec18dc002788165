// Writes the type declarations that a user can reach from the package's entries, and no others.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import ts from 'typescript';
import { ENTRIES } from './bundle.mjs';

function loadProgram(sources) {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
  // Checking is the job of `npm run typecheck`, and takes most of the time.
  return ts.createProgram(sources, { ...options, emitDeclarationOnly: true, noCheck: true });
}

/** Writes the declarations of one source file, and returns the source files that they import. */
function declare(program, source) {
  let imports = [];
  const write = (path, text) => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    imports = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  };
  const { diagnostics } = program.emit(program.getSourceFile(source), write);
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
  return imports
    .filter((name) => name.startsWith('.'))
    .map((name) => resolve(dirname(source), name))
    .map((path) => (existsSync(`${path}.ts`) ? `${path}.ts` : resolve(path, 'index.ts')));
}

export function writeTypes() {
  const sources = new Set(Object.values(ENTRIES).map((source) => resolve(`src/${source}.ts`)));
  const program = loadProgram([...sources]);
  // The loop also visits what is added to the set on the way.
  for (const source of sources) for (const imported of declare(program, source)) sources.add(imported);
  for (const [entry, source] of Object.entries(ENTRIES)) {
    for (const ending of ['d.cts', 'd.mts'])
      writeFileSync(`dist/${entry}.${ending}`, `export * from './types/${source}.js';\n`);
  }
}
