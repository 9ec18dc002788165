// In the bundle for --compile, the planner reaches the machine only through src/compile/recorded/. A function or a
// module of Node's that has no stand-in there fails the build, so no feature can read something unrecorded.
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';

const RECORDED = resolve('src/compile/recorded');
const PROCESS = 'node:process';
const STAND_INS = {
  [PROCESS]: 'process',
  'node:fs': 'fs',
  'node:path': 'path',
  'host/file-view': 'file-view',
  'profiles/policy-file': 'policy-file',
  'planner/variable-names': 'variable-names',
};

const inSource = (path) => relative('src', path).replaceAll('\\', '/');
const isPlanner = (path) =>
  !/^(compile\/|cli\/(compile\/|(output|invocation|launcher-channel)\.ts))/.test(inSource(path));

function redirect({ path, importer, resolveDir }) {
  if (!importer || !isPlanner(importer)) return undefined;
  const name = STAND_INS[path.startsWith('.') ? inSource(resolve(resolveDir, path)) : path];
  if (name) return { path: resolve(RECORDED, `${name}.ts`) };
  // Hashing reads nothing of the machine.
  return path.startsWith('.') || path === 'node:crypto'
    ? undefined
    : { errors: [{ text: `${path} has no stand-in for --compile` }] };
}

function hideProcess({ path }) {
  if (!isPlanner(path)) return undefined;
  const text = readFileSync(path, 'utf8');
  if (!/\bprocess\b/.test(text)) return undefined;
  const own = `import { recordedProcess as process } from '${PROCESS}';`;
  return { contents: own + text, loader: 'ts' };
}

export const standIns = {
  name: 'stand-ins',
  setup(builder) {
    builder.onResolve({ filter: /./ }, redirect);
    builder.onLoad({ filter: /\.ts$/ }, hideProcess);
  },
};
