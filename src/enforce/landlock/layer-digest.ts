import { entryAt } from '../../host/files';
import type { Host } from '../../host/host';
import type { LayerDigest } from '../../host/layer-marks';
import type { Assignment } from '../assignment';

const MOST_COMPARED_PATHS = 100;

const FNV_START = 0x6c62272e07bb014262b821756295c58dn;
const FNV_PRIME = 0x1000000000000000000013bn;

/** FNV-1a with 128 bits. Loading node:crypto would cost more than the rest of a drop, and the text is only numbers and our own words. */
function digestOf(text: string): LayerDigest {
  let hash = FNV_START;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(128, (hash ^ BigInt(byte)) * FNV_PRIME);
  return [0n, 32n, 64n, 96n].map((shift) => Number(BigInt.asUintN(32, hash >> shift)));
}

/** Equal digests mean the same rules on the same files. Long lists get none: they are not repeated by accident. */
export function layerDigest(
  { confined, paths, connect, bind, udp }: Assignment,
  host: Host,
): LayerDigest | undefined {
  if (confined.length === 0 || paths.length > MOST_COMPARED_PATHS || paths.some(({ late }) => late))
    return undefined;
  const identities = paths.map(({ path }) => entryAt(host, path)?.identity);
  const files = paths.map(({ folder, file }, index) => `${identities[index]}:${folder}:${file}`);
  return identities.includes(undefined)
    ? undefined
    : digestOf(JSON.stringify([confined, files, connect, bind, udp]));
}
