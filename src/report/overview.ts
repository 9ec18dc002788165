// What a plan comes to, on one screen: `ppriv run --explain`.

import { hiddenVariables } from '../enforce/environment';
import type { Plan } from '../enforce/plan';
import { workingFolder } from '../host/files';
import type { Host } from '../host/host';
import { isKernelPath, isWithin, pathToBytes } from '../kernel/byte-path';
import { printable } from '../model/errors';
import { hasAtItem } from '../model/language/at-items';
import { formatPort } from '../model/language/ports';
import { formatRule } from '../model/language/rule';
import { decide } from '../policy/decide';
import {
  type Effect,
  isDefault,
  type PathAccess,
  type PathEntry,
  type Policy,
  pathEntries,
  portEntries,
} from '../policy/policy';
import { isCredentialName } from '../profiles/settings/known-keys';
import type { Report } from './report';
import { olderKernelLimits } from './rule-grades';
import { wordingsOn } from './rule-notes';
import { showPath } from './wording';

export type OverviewRow = readonly [title: string, texts: readonly string[]];

/** A list is cut off after about two lines. */
const ROOM = 110;

function listOf(names: readonly string[], none = 'none'): string {
  const distinct = [...new Set(names)];
  let used = 0;
  const shown = distinct.filter((name, index) => {
    used += name.length + 2;
    return index === 0 || used <= ROOM;
  });
  const more = distinct.length - shown.length;
  return `${shown.join(', ') || none}${more > 0 ? ` and ${more} more` : ''}`;
}

/** The user's own come first, then the project's, since a list may be cut off. */
function pathsOf(entries: readonly PathEntry[], host: Host): string[] {
  const [folder, home] = [workingFolder(host) ?? '/', pathToBytes(host.environment.HOME || '/')];
  const rank = (entry: PathEntry): number =>
    isDefault(entry) ? (isWithin(entry.object.path, folder) ? 1 : 2) : 0;
  const shorten = (path: string): string => {
    if (isWithin(path, folder) && folder !== '/')
      return path === folder ? 'this folder' : path.slice(folder.length + 1);
    return isWithin(path, home) && home !== '/' ? `~${path.slice(home.length)}` : path;
  };
  return entries
    .toSorted((a, b) => rank(a) - rank(b))
    .map(({ object }) =>
      showPath(shorten(object.match === 'glob' ? `${object.path}/${object.glob}` : object.path)),
    );
}

function entriesOf(policy: Policy, access: PathAccess, effect: Effect): PathEntry[] {
  return pathEntries(policy, access).filter(
    (entry) =>
      entry.effect === effect &&
      (entry.via === 'rule' || entry.via === 'match') &&
      !isKernelPath(entry.object.path),
  );
}

function fileRows(policy: Policy, host: Host): OverviewRow[] {
  const exists = ({ object, place }: PathEntry): boolean =>
    object.match === 'tree' && place.entry !== undefined;
  const isShown = (entry: PathEntry): boolean => exists(entry) || !isDefault(entry);
  const isPrivate = ({ origin }: PathEntry): boolean => origin?.rule.privateFolder !== undefined;
  const may = (access: PathAccess, { object }: PathEntry): boolean =>
    decide(policy, access, object.path).allowed;
  // An exception for a missing path grants nothing yet, and still lets it be made.
  const excepted = entriesOf(policy, 'file_write', 'except').filter((entry) => !isDefault(entry));
  const writes = [...excepted, ...entriesOf(policy, 'file_write', 'grant')].filter((entry) =>
    may('file_write', entry),
  );
  const folders = [
    ...pathsOf(
      writes.filter(
        (entry) => !isPrivate(entry) && !(isDefault(entry) && isWithin(entry.object.path, '/dev')),
      ),
      host,
    ),
    ...(hasAtItem(policy.switches, '@tmp') ? ['a new $TMPDIR'] : []),
    ...policy.rules.flatMap(({ rule }) => (rule.privateFolder ? `$${rule.privateFolder}` : [])),
  ];
  const guarded = entriesOf(policy, 'file_write', 'deny').filter(
    (entry) => isShown(entry) && may('file_read', entry) && !entry.origin?.confined.includes('file_read'),
  );
  const hidden = entriesOf(policy, 'file_read', 'deny').filter((entry) => isShown(entry));
  const opened = policy.rules.flatMap(({ rule, notes }) =>
    notes.flatMap((note) =>
      note.code === 'opens-secret' && !rule.privateFolder
        ? printable(`${rule.written ?? formatRule(rule)}: ${note.what}`)
        : [],
    ),
  );
  return [
    ['Writes', [listOf(folders, 'nothing')]],
    [
      'Read-only',
      [
        `${guarded.length > 0 ? `${listOf(pathsOf(guarded, host))}; ` : ''}the files that git, agents, editors and shells obey cannot be made or changed${excepted.length > 0 ? ', but for those above' : ''}`,
      ],
    ],
    ['Hidden', [`${listOf(pathsOf(hidden, host), 'no secret was found')}; all other files can be read`]],
    ['Secrets', opened.length > 0 ? [`opened by ${listOf(opened)}`] : []],
  ];
}

function networkRow(policy: Policy, host: Host): OverviewRow {
  const ports = (effect: Effect): string[] =>
    portEntries(policy, 'net_access').flatMap((entry) =>
      entry.effect === effect && entry.origin ? formatPort(entry.object).replace(/\/tcp$/, '') : [],
    );
  const isOpen =
    !policy.confined.includes('net_access') ||
    portEntries(policy, 'net_access').some(({ origin }) => !origin);
  const own = hasAtItem(policy.switches, '@loopback') ? ['its own servers on loopback'] : [];
  const reached =
    isOpen && !policy.lacking.includes('net_access')
      ? 'the whole network'
      : listOf([...ports('grant'), ...own]);
  const sockets = entriesOf(policy, 'unix_socket', 'grant').filter(
    ({ origin }) => origin?.rule.subjects && origin.path !== '/dev/null',
  );
  const denied = ports('deny');
  return [
    'Network',
    [
      `${reached}${denied.length > 0 ? `, but not ${listOf(denied)}` : ''}`,
      ...(sockets.length > 0 ? [`sockets: ${listOf(pathsOf(sockets, host))}`] : []),
    ],
  ];
}

function variablesRow({ request }: Plan, host: Host): OverviewRow {
  const rules = request.variableRules ?? [];
  const names = host.variableNames();
  const hidden = hiddenVariables(request, names);
  const withheld = new Set([...hidden, ...rules.flatMap(({ pattern, pieces }) => (pieces ? pattern : []))]);
  const credentials = names.filter(
    (name) => !withheld.has(name) && (isCredentialName(name) || /_(TOKEN|SECRET|PASSWORD)_/.test(name)),
  );
  const own = rules
    .filter(({ deny, profile }) => !deny && profile === undefined)
    .map(({ pattern }) => pattern);
  const passed = own.length > 0 ? `${listOf(own.map(printable))}, and ` : '';
  return [
    'Variables',
    [
      `${passed}those that builds need`,
      ...(credentials.length > 0
        ? [`passed, and named like credentials: ${credentials.toSorted().map(printable).join(', ')}`]
        : []),
      `hidden: ${listOf(hidden.toSorted().map(printable))}`,
    ],
  ];
}

function limitsOfMachine({ request: { assignment }, features }: Plan): string[] {
  const notes = assignment.policy.switches.flatMap((item) => wordingsOn(item, assignment));
  return [
    ...notes.flatMap(({ note, isOfMachine }) => (isOfMachine ? note : [])),
    ...olderKernelLimits('file_write', features.landlockAbi),
  ];
}

function unheldRow(plan: Plan, { rules, privileges, warnings }: Report): OverviewRow {
  const skipped = [...privileges, ...rules]
    .filter(({ grade }) => grade === 'unavailable')
    .map(({ note }) => note);
  const lines = [
    ...new Set([
      ...warnings,
      ...skipped.filter((note) => !warnings.some((one) => one.includes(note))),
      ...limitsOfMachine(plan),
    ]),
  ];
  const rest = `${lines.length > 0 ? 'and' : 'only'} the limits that hold on every machine; -v lists them`;
  return [
    'Not held',
    [...lines.slice(0, 4).map(printable), lines.length > 4 ? `${lines.length - 4} more, ${rest}` : rest],
  ];
}

export function overviewOf(plan: Plan, report: Report, host: Host): OverviewRow[] {
  const { policy } = plan.request.assignment;
  return [
    ...fileRows(policy, host),
    networkRow(policy, host),
    variablesRow(plan, host),
    unheldRow(plan, report),
  ];
}
