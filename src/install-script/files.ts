// Looks at files whose absence is no fault.
import { readFileSync, realpathSync } from 'node:fs';

export function realPath(path: string | undefined): string | undefined {
  try {
    return path?.startsWith('/') ? realpathSync.native(path) : undefined;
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
