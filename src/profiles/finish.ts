// The second half of expansion. Once all texts have been gathered, it puts ordinary rules in the place of the
// items that depend on the machine and the project. Only switches are left among the items.

import type { AtItem } from '../model/language/at-items';
import { hasAtItem, NO_HOOKS, NO_NESTED_HOOKS, SWITCHES } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import type { Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import { isDeep, rulesAtDepth, wantedNames } from './any-depth';
import { withSparedNames } from './env-files';
import type { ProfileFiles } from './files';
import { expandNoHooks } from './git/no-hooks';
import type { Identity } from './homes';
import { fitToHomes, otherHomeOf } from './homes';
import type { ExpansionNote } from './notes';
import { isFolderItem, privateFoldersOf } from './private-folders';
import { searchProject } from './project-search';
import { seedFiles } from './seeds/seeds';
import { withUsersWishes } from './users-wishes';
import { withValues } from './variables';
import { demandProjectFolder } from './working-folder';

export type Expanded = Pick<Spec, 'rules' | 'items' | 'variables'>;

export interface ExpansionContext {
  readonly files: ProfileFiles;
  /** The privileges that the user has taken away by name. */
  readonly removed: PrivSet;
  readonly identity: Identity;
  /** The policy files that were read, but for the profiles. */
  readonly policies: readonly string[];
  readonly notes: ExpansionNote[];
}

/** Each is kept once, and as the user's if the user wrote it anywhere. */
function distinct(items: readonly AtItem[]): AtItem[] {
  const byText = new Map<string, AtItem>();
  for (const item of items)
    if (!byText.has(item.text) || item.profile === undefined) byText.set(item.text, item);
  return [...byText.values()];
}

function inHomes(rules: readonly Rule[], { files, identity }: ExpansionContext): readonly Rule[] {
  if (!rules.some(({ profile, isSecret, refusesHome }) => profile ?? (isSecret || refusesHome))) return rules;
  const otherHome = otherHomeOf(files, identity);
  demandProjectFolder(files, rules, [files.environment.HOME, files.host.environment.HOME, otherHome]);
  return fitToHomes(rules, files, otherHome);
}

/** A pattern is of use only if the folders round its matches stay usable. */
function withMaskedPatterns(rule: Rule): Rule {
  return rule.deny && rule.object.kind === 'path' && rule.object.match === 'pattern'
    ? { ...rule, isMasked: true }
    : rule;
}

export function finishExpansion(given: Expanded, context: ExpansionContext): Expanded {
  const { files, removed, identity, policies, notes } = context;
  const all = distinct(given.items);
  const { rules: wished, items } = withUsersWishes({ rules: given.rules, items: all }, removed, notes);
  const fitted = inHomes(wished, context);
  const folders = privateFoldersOf(items.filter(isFolderItem), files, identity, notes);
  seedFiles(items, folders.paths, files, identity);

  const [deep, nested] = [fitted.filter(isDeep), items.find(({ text }) => text === NO_NESTED_HOOKS)];
  const shared = items.find(({ text }) => text === '@no-shared-writes');
  const search = deep.length > 0 || nested || shared ? searchProject(files, wantedNames(deep)) : undefined;
  if (search?.isComplete === false) notes.push({ code: 'search-limit' });
  const rules = [...fitted, ...(search ? rulesAtDepth(deep, search) : []), ...folders.rules]
    .map((rule) => withSparedNames(rule, files, notes))
    .map(withMaskedPatterns);

  const noHooks = items.find(({ text }) => text === NO_HOOKS) ?? nested;
  const guard = noHooks && { ...noHooks, profile: noHooks.profile ?? NO_HOOKS };
  const repositories = (nested && search?.repositories) || [];
  const guards =
    guard && expandNoHooks(guard, { rules, policies, repositories, files, system: removed.system });
  notes.push(...(guards?.notes ?? []));

  // Denials that were found or that are patterns are masked as a profile's are, or git and the like could do nothing.
  const needsMask = guard ?? (rules.some(({ isMasked }) => isMasked) || folders.rules.length > 0);
  const mask = needsMask
    ? [{ place: { plain: 0, rules: 0 }, ...guard, text: '@mask', profile: guard?.profile ?? '@mask' }]
    : [];
  const switches = distinct([...items, ...mask])
    .filter(({ text }) => (SWITCHES as readonly string[]).includes(text))
    .map((item) => (item === shared && search ? { ...item, nodeModules: search.nodeModules } : item));
  const sources = { files, hasTmp: hasAtItem(switches, '@tmp'), folders: folders.paths };
  return {
    rules: [...rules, ...(guards?.rules ?? [])],
    items: switches,
    variables: withValues([...folders.variables, ...given.variables], sources),
  };
}
