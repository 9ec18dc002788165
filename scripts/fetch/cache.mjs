// Downloads live outside the checkout, so that every clone shares them and no install fetches them.
import { execFile } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'ppriv-development');

/** Runs a program and gives its output; a failure throws with its stderr. */
export async function output(file, args, options = {}) {
  return (await promisify(execFile)(file, args, { maxBuffer: 1 << 26, ...options })).stdout;
}

const filling = new Map();

async function fillOnce(folder, fill) {
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    chmodSync(draft, 0o755);
    await fill(draft);
    // Another run may have finished the same download meanwhile.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** The cache's folder of that name. It appears only once `fill` has completed it. */
export function cached(name, fill) {
  if (!filling.has(name)) filling.set(name, fillOnce(join(CACHE, name), fill));
  return filling.get(name);
}
