// Makes smaller bundles of the command, so that a launch does not wait for code that it does not use.
// Each function that is left out starts over with the whole command instead, so the lists are a matter of speed alone.
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';

const BEYOND_PATHS = {
  'install-script/install-script': ['installScriptAt'],
  'enforce/supervisor/steps': ['splitSteps', 'supervisorState'],
  'enforce/supervisor/name-tables': ['namesPart'],
  'enforce/supervisor/path-tables': ['pathsPart'],
  'enforce/supervisor/tcp-table': ['tcpPart'],
  'enforce/mounts/mount-list': ['coversFor'],
  'enforce/supervisor/hosts': ['resolveHostRules'],
  'enforce/supervisor/sockets': ['resolveSocketRules'],
  'enforce/switches': ['resolveSwitch'],
  'model/language/at-items': ['readAtItem'],
  'model/language/endpoint': ['readEndpoint'],
  'model/language/policy': ['readPolicy'],
  'planner/launcher': ['whyNoMounts'],
  'enforce/landlock/layer-key': ['layerKey'],
  'profiles/git/no-hooks': ['openNoHooks'],
  'enforce/supervisor/probe': ['whyNoSupervisor'],
};
const ALL_RULES = {
  ...BEYOND_PATHS,
  'enforce/landlock/layer': ['checkPremises'],
  'enforce/assign': ['resolveRules'],
  'report/startable': ['whyCannotStart'],
  'model/language/rule-syntax': ['readRule'],
  'profiles/working-folder': ['demandProjectFolder'],
};
const START_OVER = resolve('src/cli/start-over.ts');

function leaveOut(functions, path) {
  const names = functions[relative('src', path).replaceAll('\\', '/').slice(0, -'.ts'.length)];
  if (!names) return undefined;
  const replaced = (text, name) => {
    const head = `function ${name}(`;
    if (!text.includes(head)) throw new Error(`${path} has no function ${name} to leave out`);
    return text.replace(head, `${head}) { startOver(); } function unused_${name}(`);
  };
  const text = names.reduce(replaced, readFileSync(path, 'utf8'));
  return { contents: `import { startOver } from ${JSON.stringify(START_OVER)};${text}`, loader: 'ts' };
}

/** A module of which nothing is used goes whole, with its tables. */
function withoutSideEffects({ path, resolveDir, kind }) {
  if (kind !== 'import-statement') return undefined;
  return path.startsWith('node:')
    ? { path, external: true, sideEffects: false }
    : { path: `${resolve(resolveDir, path)}.ts`, sideEffects: false };
}

const leavingOut = (functions) => ({
  name: 'left out',
  setup(builder) {
    builder.onResolve({ filter: /^(\.|node:)/ }, withoutSideEffects);
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => leaveOut(functions, path));
  },
});

export const [onlyPaths, withoutRules] = [BEYOND_PATHS, ALL_RULES].map(leavingOut);
