// From what a run needed to the text of a policy.

import { BASIC_NAMES } from '../../kernel/privileges/basic';
import { printable } from '../../model/errors';
import type { PrivilegeName } from '../../model/sets/illumos';
import { showPath, spell } from '../folders';
import type { UsedPath } from '../grants/file-use';
import { type Item, type Setting, sortedItems } from '../grants/item';
import type { KnownPaths } from '../grants/known-paths';
import { describeSecrets, NULL_DEVICE, pathItem, TMP } from '../grants/path-items';
import { PATH_PRIVILEGES } from '../grants/path-rules';
import { warningsOnPower } from '../grants/powers';
import { holdsPower, withCompanions } from '../need';
import type { Usage } from './learner';
import { networkSection } from './network-section';

export interface LearnedPolicy {
  readonly text: string;
  /** What the user must know. Each is a comment in the text too. */
  readonly warnings: readonly string[];
}

export interface PolicyContext {
  readonly program: string;
  readonly setting: Setting;
  /** What `@system` grants. */
  readonly system: KnownPaths;
  readonly capabilities: bigint;
  /** What is to be said of the run as a whole. */
  readonly warnings: readonly string[];
}

export const LEARNED_HEADING = '# Learned from one run of';

/** A static program that reads a file or two of the system's is better off without `@system`. */
const FEWEST_FOR_SYSTEM = 3;
const SYSTEM: Item[] = [
  { text: 'none', remark: 'or @system would start from basic' },
  { text: '@system', remark: 'reading programs, libraries and settings' },
];

const isBasic = (name: PrivilegeName): boolean => (BASIC_NAMES as readonly string[]).includes(name);

function learnedPathItem(rule: UsedPath, usage: Usage, setting: Setting): Item {
  const { path, isTree, isKept, isUnsteady } = rule;
  const spelt = spell(path, isTree, setting.spelling);
  // Other people's home folders differ, and a missing path would keep the command from starting.
  const optional = isUnsteady || (spelt.home && spelt.path !== '') || path.startsWith('/dev/fd/');
  const item = pathItem(rule, setting, { optional, passesOver: (secret) => usage.secrets.has(secret) });
  if (path === NULL_DEVICE)
    return { ...item, remark: '@ items and changes of modes and times need some rule for writing' };
  if (!isKept) return item;
  const warning = `the run made the folder ${showPath(path, setting.folders)}; it must be there before the policy is used`;
  return { ...item, warnings: [warning, ...(item.warnings ?? [])] };
}

/** A power that another one's companions bring along is not listed again. */
function powerItems(powers: readonly (readonly [PrivilegeName, string])[]): Item[] {
  const items: Item[] = [];
  const granted = new Set<PrivilegeName>();
  for (const [name, remark] of powers.toSorted(
    ([a], [b]) => withCompanions(b).length - withCompanions(a).length,
  )) {
    if (granted.has(name)) continue;
    for (const companion of withCompanions(name)) granted.add(companion);
    items.push({ text: withCompanions(name).join(','), remark, warnings: warningsOnPower(name) });
  }
  return sortedItems(items);
}

/** The rules, and the `@` items that stand for others. */
function filesOf(usage: Usage, { system }: PolicyContext): { rules: UsedPath[]; items: Item[] } {
  const { files, touched } = usage;
  const privileges = PATH_PRIVILEGES.filter((name) => name !== 'proc_exec' || usage.startsPrograms);
  const hasSystem = files.leaveOut(
    'file_read',
    (path) => system.around(path) !== undefined,
    FEWEST_FOR_SYSTEM,
  );
  const writesDevices =
    hasSystem && files.leaveOut('file_write', (path) => system.around(path)?.description === 'zone', 1);
  const items = [...(hasSystem ? SYSTEM : []), ...(files.inTemporary.size > 0 ? [TMP] : [])];
  const rules = files.finish(privileges);
  // Those items grant only what some rule confines, and any rule for writing lets attributes change.
  const path = writesDevices || files.inTemporary.has('file_write') ? NULL_DEVICE : touched;
  if (!path || rules.some((rule) => rule.privileges.includes('file_write'))) return { rules, items };
  files.use('file_write', { kind: 'path', path, scope: 'file' });
  return { rules: files.finish(privileges), items };
}

function sectionsOf(usage: Usage, context: PolicyContext): [title: string, items: Item[]][] {
  const { setting, capabilities } = context;
  const whole = [...usage.whole].sort();
  const plain = (isWanted: (name: PrivilegeName) => boolean): Item[] =>
    whole
      .filter(([name]) => isBasic(name) && isWanted(name))
      .map(([text, remark]) => ({ text, remark: text === 'proc_fork' ? undefined : remark }));
  const powers = whole.filter(([name]) => !isBasic(name) && holdsPower(capabilities, name));
  const { rules, items } = filesOf(usage, context);
  const paths = (last: PrivilegeName): Item[] =>
    sortedItems(
      rules
        .filter(
          ({ privileges }) => (privileges.includes('file_write') ? 'file_write' : privileges.at(-1)) === last,
        )
        .map((rule) => learnedPathItem(rule, usage, setting)),
    );
  return [
    ['The system', items],
    ['Processes and links', plain((name) => name !== 'net_access')],
    ['Programs', paths('proc_exec')],
    ['Reading', paths('file_read')],
    ['Writing', paths('file_write')],
    ['Network', networkSection(usage.network, usage.whole.get('net_access'), setting)],
    ["Root's powers", powerItems(powers)],
  ];
}

export function writePolicyText(usage: Usage, context: PolicyContext): LearnedPolicy {
  const warnings = [...context.warnings];
  for (const secret of usage.secrets)
    warnings.push(
      `the run read a secret, which the policy therefore opens: ${describeSecrets([secret], context.setting)}`,
    );
  if (usage.isPartial)
    warnings.push('the paths of a process could not be read, so some of what it used may be missing');
  if (usage.hasListener) {
    warnings.push(
      'a process judges its own calls, as after lower() of a basic privilege, so what it used from then on may be missing',
    );
  }
  if (usage.mounts)
    warnings.push('the run mounts or unmounts a file system, which no policy allows: do that beforehand');
  if (usage.whole.has('cap_sys_admin') && !holdsPower(context.capabilities, 'cap_sys_admin')) {
    warnings.push(
      'the run makes or enters a namespace, which a policy allows only with cap_sys_admin, and this user lacks that',
    );
  }
  const comment = (warning: string): string => `# Note: ${warning}.`;
  const lines = [
    `${LEARNED_HEADING} ${printable(context.program)}. What is not named here is denied.`,
    ...warnings.map(comment),
  ];
  for (const [title, items] of sectionsOf(usage, context)) {
    if (items.length > 0) lines.push('', `# ${title}`);
    for (const { text, remark, warnings: own = [] } of items) {
      lines.push(...own.map(comment));
      warnings.push(...own);
      lines.push(remark ? `${text}  # ${remark}` : text);
    }
  }
  return { text: `${lines.join('\n')}\n`, warnings };
}
