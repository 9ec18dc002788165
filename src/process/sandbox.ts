import type { Sandbox, SandboxOptions } from '../sandbox/types';

/**
 * `ppriv run` as a function: a box in which commands can write the project, and have no secrets and no network but for
 * what the options give. It rejects with a `PrivError` if this machine cannot hold that. This process stays as it is.
 *
 * @example
 * const box = await sandbox({ net: ['api.example'] });
 * const { status, stdout, refusals } = await box.run('npm', ['test'], { timeout: 60_000 });
 * await box.close();
 */
export async function sandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  // It is a bundle of its own, which a program that only calls `restrict` never loads.
  const { openBox } = require('../sandbox/box') as typeof import('../sandbox/box');
  return openBox(options);
}
