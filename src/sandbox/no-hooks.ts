// The rules that `@no-hooks` stands for.
import { pathToBytes } from '../linux/kernel/byte-path';
import { FileView } from '../linux/rules/file-view';
import { locatePath } from '../linux/rules/locate';
import type { AtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import { gitGuardsOf } from './git-guards';
import { kindAt } from './git-settings';
import { realPathOf } from './includes';
import { writesWorkingFolder } from './working-folder';

/** `others` are the specification's other rules. `unwanted` are the denied paths that do not exist yet, as `Request` has them. */
export function openNoHooks(
  { origin, profile }: AtItem,
  others: readonly Rule[],
  environment: NodeJS.ProcessEnv,
): { rules: Rule[]; unwanted: string[] } {
  const folder = realPathOf('.');
  if (folder === undefined) return { rules: [], unwanted: [] };
  const { writable, guarded } = gitGuardsOf(folder, environment);
  const ruleOn = (path: string, deny: boolean): Rule => {
    const object = {
      kind: 'path',
      path,
      match: kindAt(path) === 'folder' ? 'tree' : 'exact',
      home: false,
      optional: true,
    } as const;
    return {
      deny,
      privileges: ['file_write'],
      object,
      ...(origin && { origin }),
      ...(profile && { profile }),
    };
  };
  const granted = writable !== undefined && others.some(writesWorkingFolder) ? [ruleOn(writable, false)] : [];
  const view = new FileView();
  return {
    rules: [...granted, ...guarded.map((path) => ruleOn(path, true))],
    unwanted: guarded.flatMap((path) => {
      const { path: real, error } = locatePath(view, pathToBytes(path));
      return error === 'ENOENT' ? [real] : [];
    }),
  };
}
