// Looks for a slip in a rule whose path names nothing.

import { entryAt, namesIn } from '../host/files';
import type { Host } from '../host/host';
import { locatePath } from '../host/locate';
import { childPath, pathToBytes, pathToText } from '../kernel/byte-path';
import type { PathObject, Rule } from '../model/language/rule';
import { type Slip, slipInPath } from '../model/language/slips';

/** Nearly every path is of these characters alone, and needs no further look at the files. */
const ORDINARY = /^(?:[a-z_/-]|\.(?=[\w./]))[a-z\d_/.-]*(?<!\.)$/;

/** `path` is the object's, made absolute, as bytes. The names in it that exist are no slip, however odd they are. */
export function findSlip(rule: Rule, object: PathObject, path: string, host: Host): Slip | undefined {
  const { written = '', deny, profile, privileges } = rule;
  if (profile !== undefined || object.match === 'literal') return undefined;
  if (ORDINARY.test(object.path) && !written.includes('\\')) return undefined;
  const own = pathToBytes(object.path);
  const base = path.slice(0, path.length - own.length);
  let folder = locatePath(host, base || '/').path;
  for (const { 0: name, index } of own.matchAll(/[^/]+/g)) {
    const isStem = object.match === 'prefix' && index + name.length === own.length;
    if (isStem && namesIn(host, folder, name)?.length) return undefined;
    const next = childPath(folder, name);
    if (name === '.' || name === '..' || entryAt(host, next)) {
      folder = locatePath(host, next).path;
      continue;
    }
    const lead = own.slice(0, index);
    const rest = pathToText(own.slice(index));
    return slipInPath({
      // The star is put back as a letter, so that the dot of `.env.*` does not seem to end the path.
      rest: object.match === 'prefix' ? rest.replace(/\.$/, '.x') : rest,
      lead: !object.home && /^(\.?\/)?$/.test(lead) ? lead : undefined,
      written,
      deny,
      isSocket: privileges.length === 0,
      hasSibling: (other) => entryAt(host, childPath(folder, pathToBytes(other))) !== undefined,
    });
  }
  return undefined;
}
