// The rules that `@no-hooks` stands for.
import { resolve } from 'node:path';
import { FileView } from '../../host/file-view';
import { locatePath, type PathLocation } from '../../host/locate';
import { isWithin } from '../../host/mount-table';
import { childPath, pathToBytes } from '../../kernel/byte-path';
import { PrivError, printable } from '../../model/errors';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import { realPath, Unreadable, unlessUnreadable } from '../machine';
import { writesWorkingFolder } from '../working-folder';
import { gitGuardsOf } from './guards';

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

function refuse({ message }: Unreadable): never {
  const mend = 'mend or remove it, or use a policy without @no-hooks, such as @offline';
  throw new PrivError(
    'EINVAL',
    printable(`cannot tell which hooks and programs git would run: ${message}; ${mend}`),
  );
}

type Place = PathLocation & { readonly written: string };

/** `a/../b` leads elsewhere once a link takes the place of `a`. A folder stays in place only if something in it is guarded. */
function foldersLeftBy(places: readonly Place[], locate: (written: string) => Place): Place[] {
  const left = places.flatMap(({ written }) =>
    [...written.matchAll(/\/\.\.(?=\/|$)/g)].map(({ index }) => written.slice(0, index) || '/'),
  );
  return [...new Set(left)]
    .map(locate)
    .filter((folder) => !places.some(({ path, entry }) => entry && isWithin(path, folder.path)));
}

/** `unwanted` are the denied paths that do not exist yet, as `Request` has them. */
export function openNoHooks(
  { origin, profile }: AtItem,
  { rules, policies, environment }: Launch,
): { rules: Rule[]; unwanted: string[]; warnings: string[] } {
  const folder =
    unlessUnreadable(() => realPath('.'), refuse) ??
    refuse(new Unreadable('the working folder', 'has been removed'));
  const { writable, guarded, warnings } = unlessUnreadable(() => gitGuardsOf(folder, environment), refuse);
  const view = new FileView();
  const locate = (written: string): Place => ({ written, ...locatePath(view, pathToBytes(written)) });
  const ruleOn = ({ written, entry }: Place, deny: boolean): Rule => {
    const object = {
      kind: 'path',
      path: written,
      match: entry?.type === 'folder' ? 'tree' : 'exact',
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
  const isGranted = writable !== undefined && rules.some(writesWorkingFolder);
  const granted = isGranted ? [ruleOn(locate(writable), false)] : [];
  const mayWrite = writableUnder([...rules, ...granted], folder, environment.HOME, view);
  const named = [...new Set([...guarded, ...policies.map((file) => resolve(folder, file))])]
    .map(locate)
    .flatMap((place) => {
      if (place.entry?.type !== 'special' || !isWithin(place.path, '/dev')) return place;
      // A device must stay writable. A path through it keeps the links on the way, such as one from hooks to /dev/null.
      return place.links.some(mayWrite) ? locate(`${place.written}/none`) : [];
    });
  const places = [...named, ...foldersLeftBy(named, locate)]
    .filter(({ path, own }) => !own && !isWithin(pathToBytes(folder), path))
    .filter(({ path, links }) => mayWrite(path) || links.some(mayWrite));
  const missing = places.filter(
    ({ path, entry, error }) =>
      !entry &&
      (error === 'ENOENT' || error === 'ENOTDIR') &&
      mayWrite(path) &&
      !path.startsWith('/dev/null/'),
  );
  return {
    rules: [...granted, ...places.map((place) => ruleOn(place, true))],
    unwanted: [...new Set(missing.map(({ path }) => path))],
    warnings: warnings.map((warning) => printable(warning)),
  };
}
