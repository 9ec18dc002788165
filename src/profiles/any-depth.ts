// What `@at-any-depth` makes of a denial of `./NAME`: the same denial wherever the project has that name.

import { isWithin, pathToBytes } from '../kernel/byte-path';
import type { PathObject, Rule } from '../model/language/rule';
import type { ProjectSearch } from './project-search';

type DeepRule = Rule & { readonly object: PathObject };

export const isDeep = (rule: Rule): rule is DeepRule =>
  rule.atAnyDepth === true &&
  rule.object.kind === 'path' &&
  /^\.\/[^/]/.test(rule.object.path) &&
  !rule.object.home;

const hides = ({ privileges }: Rule): boolean => privileges === 'all' || privileges.includes('file_read');

/** The first name of its path, and whether that is only the start of a name. */
function firstNameOf({ object: { path, match } }: DeepRule): { name: string; isStem: boolean } {
  const [, name = '', ...rest] = path.split('/');
  return { name, isStem: match === 'prefix' && rest.length === 0 };
}

/** A test for the names, as bytes, that any of the rules starts with. The search asks it of every entry. */
export function wantedNames(rules: readonly DeepRule[]): (name: string) => boolean {
  const firsts = rules.map(firstNameOf);
  const whole = new Set(firsts.flatMap(({ name, isStem }) => (isStem ? [] : pathToBytes(name))));
  const stems = firsts.flatMap(({ name, isStem }) => (isStem ? pathToBytes(name) : []));
  const letters = new Set(stems.map((stem) => stem[0]));
  return (name) => whole.has(name) || (letters.has(name[0]) && stems.some((stem) => name.startsWith(stem)));
}

function movedTo(rule: DeepRule, folder: string): Rule {
  return {
    ...rule,
    written: undefined,
    object: { ...rule.object, path: folder + rule.object.path.slice(1) },
  };
}

/** A nested repository is a project of its own, so there the names are denied even if they do not exist yet. */
export function rulesAtDepth(rules: readonly DeepRule[], search: ProjectSearch): Rule[] {
  const { top, found, repositories, unlistable } = search;
  const deeper = rules.flatMap((rule) => {
    const { name: first, isStem } = firstNameOf(rule);
    const having = found.filter(({ name }) => (isStem ? name.startsWith(first) : name === first));
    const folders = new Set([...repositories, ...having.map(({ folder }) => folder)]);
    // What lies outside the working folder cannot be written anyway.
    return [...folders]
      .filter((folder) => folder !== top && (hides(rule) || isWithin(folder, top)))
      .map((folder) => movedTo(rule, folder));
  });
  // The command could open such a folder again, and find a secret that the search has missed.
  const hiding = rules.find(hides);
  const closed = (path: string): Rule[] =>
    hiding
      ? [
          {
            ...hiding,
            written: undefined,
            sparesTemplates: false,
            object: { ...hiding.object, path, match: 'tree' },
          },
        ]
      : [];
  return [...deeper, ...unlistable.filter((path) => !isWithin(top, path)).flatMap(closed)];
}
