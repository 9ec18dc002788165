// The rules that `@no-hooks` stands for.
import { resolve } from 'node:path';
import { childPath, pathToBytes } from '../linux/kernel/byte-path';
import { FileView } from '../linux/rules/file-view';
import { locatePath } from '../linux/rules/locate';
import { isWithin } from '../linux/rules/mounts';
import type { AtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import { gitGuardsOf } from './git-guards';
import { kindAt } from './git-settings';
import { realPathOf } from './includes';
import { writesWorkingFolder } from './working-folder';

interface Launch {
  /** The specification's other rules. */
  readonly rules: readonly Rule[];
  /** The files that they were read from, which a later ppriv will obey. */
  readonly policies: readonly string[];
  readonly environment: NodeJS.ProcessEnv;
}

/** Tells whether some grant lets the command write a real path, or a part of it. */
function writableUnder(rules: readonly Rule[], folder: string, home: string | undefined, view: FileView) {
  const grants = rules.filter(
    ({ deny, privileges }) => !deny && (privileges === 'all' || privileges.includes('file_write')),
  );
  if (grants.every(({ privileges }) => privileges === 'all')) return (): boolean => true;
  const places = grants.flatMap(({ object }) => {
    if (object.kind !== 'path') return [];
    const written = object.home ? (home ?? '') + object.path : object.path || '/';
    const path = pathToBytes(written.startsWith('/') ? written : `${folder}/${written}`);
    const cut = object.match === 'prefix' ? path.lastIndexOf('/') + 1 : path.length;
    const real = locatePath(view, path.slice(0, cut)).path;
    return [{ real, prefix: object.match === 'prefix' ? childPath(real, path.slice(cut)) : undefined }];
  });
  return (path: string): boolean =>
    places.some(
      ({ real, prefix }) => isWithin(real, path) || (prefix ? path.startsWith(prefix) : isWithin(path, real)),
    );
}

/** `unwanted` are the denied paths that do not exist yet, as `Request` has them. */
export function openNoHooks(
  { origin, profile }: AtItem,
  { rules, policies, environment }: Launch,
): { rules: Rule[]; unwanted: string[] } {
  const folder = realPathOf('.');
  if (folder === undefined) return { rules: [], unwanted: [] };
  const { writable, guarded } = gitGuardsOf(folder, environment);
  const ruleOn = (path: string, deny: boolean): Rule => {
    const object = {
      kind: 'path',
      path,
      match: kindAt(path) === 'folder' ? 'tree' : 'exact',
      home: false,
      optional: true,
    } as const;
    return {
      deny,
      privileges: ['file_write'],
      object,
      ...(origin && { origin }),
      ...(profile && { profile }),
    };
  };
  const granted = writable !== undefined && rules.some(writesWorkingFolder) ? [ruleOn(writable, false)] : [];
  const view = new FileView();
  const mayWrite = writableUnder([...rules, ...granted], folder, environment.HOME, view);
  const places = [...new Set([...guarded, ...policies.map((file) => resolve(folder, file))])]
    .map((written) => ({ written, ...locatePath(view, pathToBytes(written)) }))
    .filter(
      ({ path, entry, own }) => !own && entry?.type !== 'special' && !isWithin(pathToBytes(folder), path),
    )
    .filter(({ path, links }) => mayWrite(path) || links.some(mayWrite));
  return {
    rules: [...granted, ...places.map(({ written }) => ruleOn(written, true))],
    unwanted: places.flatMap(({ path, error }) =>
      (error === 'ENOENT' || error === 'ENOTDIR') && mayWrite(path) ? [path] : [],
    ),
  };
}
