// From what a run needed to the text of a policy.
import { BASIC_NAMES } from '../../linux/table/basic';
import { printable } from '../../model/errors';
import { formatRule } from '../../model/language/rule';
import type { PrivilegeName } from '../../model/sets/illumos';
import { type Folders, isSweeping, spell } from '../folders';
import { holdsPower, withCompanions } from '../need';
import { PATH_PRIVILEGES } from '../path-rules';
import type { LearnedPathRule } from './file-use';
import { NULL_DEVICE, type Usage } from './learner';
import type { LearnedPortRule } from './port-use';

export interface LearnedPolicy {
  readonly text: string;
  /** What the user must know. Each is a comment in the text too. */
  readonly warnings: readonly string[];
}

export interface PolicyContext {
  readonly program: string;
  readonly folders: Folders;
  readonly capabilities: bigint;
  /** What is to be said of the run as a whole. */
  readonly warnings: readonly string[];
}

interface Item {
  readonly text: string;
  /** Follows on its line. */
  readonly remark?: string | undefined;
  /** Stands above it. */
  readonly warning?: string | undefined;
}

const isBasic = (name: PrivilegeName): boolean => (BASIC_NAMES as readonly string[]).includes(name);
const byText = (a: Item, b: Item): number =>
  a.text.replace(/^.*?:\??/, '') < b.text.replace(/^.*?:\??/, '') ? -1 : 1;

function pathItem(rule: LearnedPathRule, folders: Folders): Item {
  const { path, isTree, privileges, reason, isKept, isUnsteady } = rule;
  const spelt = spell(path, isTree, folders);
  // Other people's home folders differ, and a missing path would keep the command from starting.
  const isPersonal = spelt.home && spelt.path !== '' && !privileges.includes('file_write');
  const optional = !isKept && (isUnsteady || isPersonal || path.startsWith('/dev/fd/'));
  const text = formatRule({ deny: false, privileges, object: { ...spelt, optional } });
  const shown = printable(text);
  if (isKept)
    return {
      text,
      warning: `the run made the folder of ${shown}; it must be there before the policy is used`,
    };
  if (isTree && isSweeping(path, folders)) {
    return {
      text,
      warning: `${shown} takes in ${path === '/' ? 'every file' : 'the whole home folder'}, because ${reason}`,
    };
  }
  if (spelt.match === 'prefix')
    return {
      text,
      warning: `${shown} takes in every name that starts so, because a rule cannot spell the rest of one`,
    };
  if (path === NULL_DEVICE)
    return { text, remark: 'any rule for writing lets modes, owners and times change' };
  return { text, remark: path === '/proc' ? reason : undefined };
}

function portItems({ object, isPrivileged, isPicked }: LearnedPortRule, hasNetwork: boolean): Item[] {
  const privileges = [
    ...(hasNetwork ? [] : ['net_access' as const]),
    ...(isPrivileged ? ['net_privaddr' as const] : []),
  ];
  if (privileges.length === 0) return [];
  const text = formatRule({ deny: false, privileges, object });
  if (isPicked)
    return [
      {
        text,
        warning: `${text} takes in every port that the kernel may pick, because the run uses one that it picked; a fixed port would allow less`,
      },
    ];
  const remark =
    object.protocol === 'udp'
      ? 'opens UDP on every port'
      : object.first === 0
        ? 'listening on a port that the kernel picks'
        : undefined;
  return [{ text, remark }];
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
    items.push({ text: withCompanions(name).join(','), remark });
  }
  return items.sort(byText);
}

function pathRulesOf(usage: Usage): LearnedPathRule[] {
  const privileges = PATH_PRIVILEGES.filter((name) => name !== 'proc_exec' || usage.startsPrograms);
  const rules = usage.files.finish(privileges);
  if (!usage.touched || rules.some((rule) => rule.privileges.includes('file_write'))) return rules;
  usage.files.use('file_write', { kind: 'path', path: usage.touched, scope: 'file' });
  return usage.files.finish(privileges);
}

function sectionsOf(
  usage: Usage,
  { folders, capabilities }: PolicyContext,
): [title: string, items: Item[]][] {
  const whole = [...usage.whole].sort();
  const plain = (isWanted: (name: PrivilegeName) => boolean): Item[] =>
    whole
      .filter(([name]) => isBasic(name) && isWanted(name))
      .map(([text, remark]) => ({ text, remark: text === 'proc_fork' ? undefined : remark }));
  const powers = whole.filter(([name]) => !isBasic(name) && holdsPower(capabilities, name));
  const rules = pathRulesOf(usage);
  const paths = (last: PrivilegeName): Item[] =>
    rules
      .filter(
        ({ privileges }) => (privileges.includes('file_write') ? 'file_write' : privileges.at(-1)) === last,
      )
      .map((rule) => pathItem(rule, folders))
      .sort(byText)
      .filter(({ text }, index, items) => text !== items[index - 1]?.text);
  const network = plain((name) => name === 'net_access').map(({ text, remark }) => ({
    text,
    warning: `net_access takes in the whole network, because no rule on a port allows this call: ${remark}`,
  }));
  return [
    ['Processes and links', plain((name) => name !== 'net_access')],
    ['Programs', paths('proc_exec')],
    ['Reading', paths('file_read')],
    ['Writing', paths('file_write')],
    ['Network', [...network, ...usage.ports.finish().flatMap((rule) => portItems(rule, network.length > 0))]],
    ["Root's powers", powerItems(powers)],
  ];
}

export function writePolicyText(usage: Usage, context: PolicyContext): LearnedPolicy {
  const warnings = [...context.warnings];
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
    `# Learned from one run of ${printable(context.program)}. What is not named here is denied.`,
    ...warnings.map(comment),
  ];
  for (const [title, items] of sectionsOf(usage, context)) {
    if (items.length > 0) lines.push('', `# ${title}`);
    for (const { text, remark, warning } of items) {
      if (warning) lines.push(comment(warning));
      if (warning) warnings.push(warning);
      lines.push(remark ? `${text}  # ${remark}` : text);
    }
  }
  return { text: `${lines.join('\n')}\n`, warnings };
}
