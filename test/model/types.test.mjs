import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const USE = `
import { Credential, hpux, illumos, parseSpec, type PrivilegeName, PrivSet } from './index';

const set = PrivSet.parse('basic');
const names: PrivilegeName[] = [...set];
set.has('proc_fork') && set.has('cap_sys_admin') && parseSpec('basic').set.has('sys_time');
set.has('proc_frok'); // wrong

const theirs = PrivSet.parse('basic', { system: hpux });
theirs.has('CHOWN');
theirs.has('proc_fork'); // wrong

const system = illumos.allocate('app_admin').withZone(set);
set.union(PrivSet.parse('zone', { system })).has('app_admin');
const cred = Credential.from({ uid: [0, 0, 0], gid: [0, 0, 0], E: set, I: '', P: '', L: 'all' }, { system });
cred.setppriv('off', 'Limit', set).effective.has('app_admin');
cred.effective.has('app_admni'); // wrong
Credential.from(cred.toJSON()).setppriv('off', 'Limits', 'basic'); // wrong
`;

test("names check without casts, in any system, and a misspelt one doesn't", () => {
  const file = fileURLToPath(new URL('../../src/model/use.ts', import.meta.url));
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.CommonJS,
    lib: ['lib.es2023.d.ts'],
    types: [],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (name === file ? USE : readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file);
  const lines = USE.split('\n');
  const refused = program
    .getSemanticDiagnostics(source)
    .map(({ start }) => lines[source.getLineAndCharacterOfPosition(start).line]);
  assert.deepEqual(
    refused,
    lines.filter((line) => line.endsWith('// wrong')),
  );
});
