// What a package's file of grants needs before it can be included.

import { existsSync, mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LiveHost } from '../host/live';
import { isEmptyPolicy, readPolicy } from '../model/language/policy';
import { readPolicyBytes } from '../profiles/policy-file';
import { liesIn, realPath } from './files';
import type { Site } from './site';

export interface Grants {
  readonly file: string;
  /** The real paths that its own rules let the script read. */
  readonly readable: readonly string[];
}

/** A fresh checkout lacks the folders that scripts fill, and a rule grants only what exists. */
function makeFolder(path: string, within: readonly (string | undefined)[]): void {
  let above = path;
  while (!existsSync(above)) above = dirname(above);
  const real = realPath(above) ?? '/';
  if (!within.some((folder) => folder !== undefined && liesIn(real, folder))) return;
  try {
    mkdirSync(path, { recursive: true });
  } catch {
    // The rule is then refused for its missing folder, with its file and line.
  }
}

/** Makes the folders that the file lets the script write. An empty file gives `undefined`. */
export function openGrants(file: string, site: Site, variables: NodeJS.ProcessEnv): Grants | undefined {
  const bytes = readPolicyBytes(new LiveHost(), file, '');
  if (isEmptyPolicy(bytes, { file, variables })) return undefined;
  const readable: string[] = [];
  for (const { deny, privileges, object } of readPolicy(bytes, { file, variables }).rules) {
    if (deny || object.kind !== 'path' || (object.home && !variables.HOME)) continue;
    const path = resolve(site.folder, (object.home ? variables.HOME : '') + object.path);
    const grants = (name: 'file_read' | 'file_write'): boolean =>
      privileges === 'all' || privileges.includes(name);
    if (grants('file_write') && object.match === 'tree' && !object.optional)
      makeFolder(path, [site.folder, site.project, site.owner, realPath(variables.HOME)]);
    if (grants('file_read')) readable.push(realPath(path) ?? path);
  }
  return { file, readable };
}
