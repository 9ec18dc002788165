// Looks at files whose absence is no fault.
import { readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export function realPath(path: string | undefined): string | undefined {
  try {
    return path?.startsWith('/') ? realpathSync.native(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Where a link points, whether or not anything is there. */
export function linkTarget(link: string): string | undefined {
  try {
    return resolve(realpathSync.native(dirname(link)), readlinkSync(link));
  } catch {
    return undefined;
  }
}

export const liesIn = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

/** What lies under these keys in a JSON file. */
export function readJson(
  file: string,
  ...keys: readonly string[]
): Readonly<Record<string, unknown>> | undefined {
  try {
    const whole = JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, ''));
    return keys.reduce((part, key) => (Object.hasOwn(part, key) ? part[key] : undefined), whole) ?? undefined;
  } catch {
    return undefined;
  }
}
