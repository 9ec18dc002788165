// Leaves out of a bundle of the command what only rules need, so that a launch without any does not wait for it.
// Each of these functions starts over with the whole command instead, so the list is a matter of speed alone.
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';

const LEFT_OUT = {
  'install-script/install-script': ['installScriptAt'],
  'linux/plan/layer': ['checkPremises'],
  'linux/plan/supervised': ['splitSteps', 'supervisorState'],
  'linux/plan/supervised-names': ['namesPart'],
  'linux/plan/supervised-paths': ['pathsPart'],
  'linux/plan/supervised-tcp': ['tcpPart'],
  'linux/rules/resolve': ['resolveRules'],
  'linux/rules/startable': ['whyCannotStart'],
  'model/language/at-items': ['readAtItem'],
  'model/language/policy': ['readPolicy'],
  'model/language/rule-syntax': ['readRule'],
  'sandbox/layer-key': ['layerKey'],
  'sandbox/launcher': ['whyNoMounts'],
  'sandbox/no-hooks': ['openNoHooks'],
  'sandbox/supervisor': ['whyNoSupervisor'],
  'sandbox/working-folder': ['demandProjectFolder'],
};
const START_OVER = resolve('src/cli/start-over.ts');

function leaveOut({ path }) {
  const names = LEFT_OUT[relative('src', path).replaceAll('\\', '/').slice(0, -'.ts'.length)];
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

export const withoutRules = {
  name: 'without rules',
  setup(builder) {
    builder.onResolve({ filter: /^(\.|node:)/ }, withoutSideEffects);
    builder.onLoad({ filter: /\.ts$/ }, leaveOut);
  },
};
