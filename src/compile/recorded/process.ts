// Stands in for the global `process`, through which the planner also loads the addon.
import type { Addon } from '../../kernel/addon';
import { recordedAddon } from './addon';
import { standIn } from './journal';

// The launcher checks the ids with the rest of the credential.
const { arch, platform, versions, execPath, getuid, geteuid } = process;

function dlopen(module: object, file: string): void {
  const loaded = { exports: {} };
  process.dlopen(loaded, file);
  Object.assign(module, { exports: recordedAddon(loaded.exports as Addon) });
}

export const recordedProcess = standIn('process', process, {
  arch,
  platform,
  versions,
  execPath,
  getuid,
  geteuid,
  dlopen,
});
