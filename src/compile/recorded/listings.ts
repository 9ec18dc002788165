// A plan rests only on those names of a folder that the planner looked at.
import { listOf } from '../facts';
import { note } from './journal';

/** No name starts so. */
export const NO_NAME = '/';

let prefix = '';

/** Within `look`, only the names that start so are used. */
export function lookingFor<T>(start: string, look: () => T): T {
  prefix = start;
  try {
    return look();
  } finally {
    prefix = '';
  }
}

export function noteListing(folder: string, names: readonly string[]): void {
  const used = names.filter((name) => name.startsWith(prefix)).sort();
  note({ kind: 'listing', subject: folder, args: [0], detail: listOf([prefix, ...used]) });
}
