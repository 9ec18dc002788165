// Whether a package manager may have failed for want of the user's token. The registry's answer is encrypted, so this
// goes by what the tool has left behind.

import { readdirSync } from 'node:fs';
import { pathToBuffer } from '../kernel/byte-path';
import type { Policy } from '../policy/policy';
import { registryUse } from '../report/run-hints';
import { scriptAt } from '../trace/instructions';
import { readEntry } from '../trace/places';
import { manifestIn } from './sources';

/** A registry hides a private package behind a 404, and only one with a scope can be private. */
const TURNED_AWAY = /^\d+ error (code (E401|E403|ENEEDAUTH)$|404 .*\/@[\w.-]+(%2f|\/))/im;
const PACKAGE = /^(@[\w.-]+\/)?\w[\w.-]*(?=@|$)/;
const LOCAL = /^(file|link|workspace|portal):/;

/** The log that npm has written in this run, in the cache that @project gives it. */
function npmLog(cache: string): string {
  const folder = `${cache}/npm/_logs`;
  const start = new Date(performance.timeOrigin).toISOString().replace(/[.:]/g, '_');
  try {
    // The names start with the time. Those of later logs belong to the scripts that it ran.
    const name = readdirSync(pathToBuffer(folder), 'latin1')
      .sort()
      .find((one) => one > start);
    return name ? scriptAt(folder, name) : '';
  } catch {
    return '';
  }
}

/** The other tools keep no log. If all that was asked for has arrived, it was a script that failed. */
function lacksPackage(args: readonly string[], project: string, cache: string): boolean {
  const { dependencies, devDependencies } = manifestIn(project);
  const listed = Object.entries({ ...dependencies, ...devDependencies }).flatMap(([name, range]) =>
    LOCAL.test(String(range)) ? [] : name,
  );
  const asked = args.flatMap((arg) => PACKAGE.exec(arg)?.[0] ?? []).slice(1);
  // Yarn may keep no node_modules, and Bun takes out a package whose script has failed.
  const locked = scriptAt(project, 'yarn.lock');
  const isThere = (name: string): boolean =>
    [`${project}/node_modules`, `${cache}/bun`].some((folder) => readEntry(`${folder}/${name}`)) ||
    locked.includes(`\n"${name}@npm:`);
  return ![...asked, ...listed].every(isThere);
}

export function mayWantToken(
  command: string,
  args: readonly string[],
  policy: Policy,
  project = '/',
): boolean {
  const cache = policy.rules.find(({ rule }) => rule.privateFolder === 'PPRIV_CACHE')?.path ?? project;
  const log = command === 'npm' || command === 'npx' ? npmLog(cache) : '';
  if (log !== '') return TURNED_AWAY.test(log);
  const use = registryUse(command, args);
  return use === 'asks' || (use === 'installs' && lacksPackage(args, project, cache));
}

/** Those of these variables from which a settings file takes its tokens. */
export function tokenVariables(file: string, names: readonly string[]): string[] {
  const lines = scriptAt('/', file)
    .split('\n')
    .filter((line) => /auth|token|password/i.test(line));
  const used = new Set(lines.flatMap((line) => line.match(/(?<=\$\{?)\w+/g) ?? []));
  return names.filter((name) => used.has(name));
}
