// Stands in for node:path, of which `resolve` may ask for the working folder.
import { resolve as resolveFrom } from 'node:path';
import { realpathSync } from './fs';

export { basename, dirname, join } from 'node:path';

export const resolve = (...parts: string[]): string =>
  resolveFrom(parts.some((part) => part.startsWith('/')) ? '/' : String(realpathSync('.')), ...parts);
