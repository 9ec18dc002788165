import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const NOT_SOURCE = /^(\.git|\.cache|dist|node_modules|.*\.tgz)$/;

/**
 * Copies what a fresh clone has, edits included, so that a build there leaves the checkout's dist/ alone.
 * With `tools`, the copy shares the checkout's node_modules.
 */
export function copySources(to, { tools = true } = {}) {
  for (const name of readdirSync(CHECKOUT).filter((entry) => !NOT_SOURCE.test(entry))) {
    cpSync(join(CHECKOUT, name), join(to, name), { recursive: true });
  }
  if (tools) symlinkSync(join(CHECKOUT, 'node_modules'), join(to, 'node_modules'));
  return to;
}
