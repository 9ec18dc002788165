import { entryAt } from '../../host/files';
import type { Host } from '../../host/host';
import type { Assignment } from '../assignment';

const MOST_COMPARED_PATHS = 100;

/** Equal keys mean the same rules on the same files. Long lists get none: they are not repeated by accident. */
export function layerKey(
  { confined, paths, connect, bind, udp }: Assignment,
  host: Host,
): string | undefined {
  if (confined.length === 0 || paths.length > MOST_COMPARED_PATHS || paths.some(({ late }) => late))
    return undefined;
  const identities = paths.map(({ path }) => entryAt(host, path)?.identity);
  const files = paths.map(({ folder, file }, index) => `${identities[index]}:${folder}:${file}`);
  return identities.includes(undefined) ? undefined : JSON.stringify([confined, files, connect, bind, udp]);
}
