import { lstatSync } from 'node:fs';
import type { Confinement } from '../assignment';

const MOST_COMPARED_PATHS = 100;

/** Equal keys mean the same rules on the same files. Long lists get none: they are not repeated by accident. */
export function layerKey({ confined, paths, connect, bind, udp }: Confinement): string | undefined {
  if (confined.length === 0 || paths.length > MOST_COMPARED_PATHS || paths.some(({ late }) => late))
    return undefined;
  try {
    const files = paths.map(({ path, folder, file }) => {
      const { dev, ino } = lstatSync(Buffer.from(path, 'latin1'), { bigint: true });
      return `${dev}:${ino}:${folder}:${file}`;
    });
    return JSON.stringify([confined, files, connect, bind, udp]);
  } catch {
    return undefined;
  }
}
