// What the marks of one file, such as `@defaults`, make of its other items.
import type { AtItem } from '../model/language/at-items';
import { hasAtItem, MARKS } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import type { Spec } from '../model/language/spec';

export const isMark = ({ text }: AtItem): boolean => (MARKS as readonly string[]).includes(text);

const namesEnvFiles = ({ object }: Rule): boolean =>
  object.kind === 'path' && /(^|\/)\.env(\.[^/]*)?$/.test(object.path);

export interface FileMarks {
  /** For its switches and its rules on variables. */
  readonly source: { readonly profile?: string };
  readonly onRule: (rule: Rule) => Rule;
}

/** `name` is what messages call the file. */
export function marksOf({ items }: Spec, name: string): FileMarks {
  const source = hasAtItem(items, '@defaults') ? { profile: name } : {};
  if (!items.some(isMark)) return { source, onRule: (rule) => rule };
  const [isSecret, spares] = [hasAtItem(items, '@secrets'), hasAtItem(items, '@spare-templates')];
  const [refusesHome, atAnyDepth] = [hasAtItem(items, '@not-in-home'), hasAtItem(items, '@at-any-depth')];
  const onRule = (rule: Rule): Rule =>
    rule.deny
      ? { ...rule, ...source, isSecret, atAnyDepth, sparesTemplates: spares && namesEnvFiles(rule) }
      : { ...rule, ...source, refusesHome };
  return { source, onRule };
}
