// The rules that `@no-hooks` stands for.
import type { AtItem } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import { gitGuardsOf } from './git-guards';
import { kindAt } from './git-settings';
import { realPathOf } from './includes';
import { writesWorkingFolder } from './working-folder';

/** `others` are the specification's other rules. `absent` are the denied paths that do not exist yet. */
export function openNoHooks(
  { origin, profile }: AtItem,
  others: readonly Rule[],
  environment: NodeJS.ProcessEnv,
): { rules: Rule[]; absent: string[] } {
  const folder = realPathOf('.');
  if (folder === undefined) return { rules: [], absent: [] };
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
  return {
    rules: [...granted, ...guarded.map((path) => ruleOn(path, true))],
    absent: guarded.filter((path) => !kindAt(path)),
  };
}
