// The rules that `@no-hooks` stands for.

import { resolve } from 'node:path';
import { locatePath, type PathLocation } from '../../host/locate';
import { isWithin, pathToBytes, pathToText } from '../../kernel/byte-path';
import { PrivError, printable } from '../../model/errors';
import type { AtItem } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { System } from '../../model/sets/priv-set';
import { decideTree } from '../../policy/decide';
import { resolvePolicy } from '../../policy/resolve';
import { type ProfileFiles, Unreadable, unlessUnreadable } from '../files';
import type { ExpansionNote } from '../notes';
import { writesWorkingFolder } from '../working-folder';
import { gitGuardsOf } from './guards';
import { gitLayoutOf } from './layout';

interface Launch {
  /** The specification's other rules. */
  readonly rules: readonly Rule[];
  /** The files that they were read from, which a later ppriv will obey. */
  readonly policies: readonly string[];
  /** The repositories inside the working folder that are to be guarded too. */
  readonly repositories: readonly string[];
  readonly files: ProfileFiles;
  readonly system: System;
}

/** Tells whether the rules would let the command write a real path or a part of it, were it not for denials. */
function writableUnder(rules: readonly Rule[], { files, system }: Launch): (path: string) => boolean {
  const grants = rules.filter(
    ({ deny, privileges }) => !deny && (privileges === 'all' || privileges.includes('file_write')),
  );
  const policy = resolvePolicy(grants, { host: files.host, home: files.environment.HOME, plain: system.all });
  return (path) => decideTree(policy, 'file_write', path) !== 'none';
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

export function expandNoHooks(
  { origin, profile }: AtItem,
  launch: Launch,
): { rules: Rule[]; notes: readonly ExpansionNote[] } {
  const { rules, policies, files } = launch;
  const folder =
    unlessUnreadable(() => files.realPath('.'), refuse) ??
    refuse(new Unreadable('the working folder', 'has been removed'));
  const found = unlessUnreadable(() => gitGuardsOf(folder, files, launch.repositories), refuse);
  const { writable, guarded, notes } = found;
  const guards = gitLayoutOf(folder, found, files);
  // Otherwise the command could open the lock while the user's git writes it, and so hold the new settings open.
  const locks = guards.settings.map(({ lock }) => pathToText(lock));
  const locate = (written: string): Place => ({ written, ...locatePath(files.host, pathToBytes(written)) });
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
      ...(deny && { guards }),
      ...(origin && { origin }),
      ...(profile && { profile }),
    };
  };
  const isGranted = writable !== undefined && rules.some(writesWorkingFolder);
  const granted = isGranted ? [ruleOn(locate(writable), false)] : [];
  const mayWrite = writableUnder([...rules, ...granted], launch);
  const named = [...new Set([...guarded, ...locks, ...policies.map((file) => resolve(folder, file))])]
    .map(locate)
    .flatMap((place) => {
      if (place.entry?.type !== 'special' || !isWithin(place.path, '/dev')) return place;
      // A device must stay writable. A path through it keeps the links on the way, such as one from hooks to /dev/null.
      return place.links.some(mayWrite) ? locate(`${place.written}/none`) : [];
    });
  const places = [...named, ...foldersLeftBy(named, locate)]
    .filter(({ path, own }) => !own && !isWithin(pathToBytes(folder), path))
    .filter(({ path, links }) => mayWrite(path) || links.some(mayWrite));
  return {
    rules: [...granted, ...places.map((place) => ruleOn(place, true))],
    notes,
  };
}
