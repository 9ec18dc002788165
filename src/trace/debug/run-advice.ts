// The advice in the options of `ppriv run`, for its -D and for its summary.

import { isWithin, parentPath, pathToText } from '../../kernel/byte-path';
import { printable } from '../../model/errors';
import { formatRule, type PathObject } from '../../model/language/rule';
import { readSpec } from '../../model/language/spec';
import { hidesSecret } from '../../policy/policy';
import { type Folders, showPlainPath, spell } from '../folders';
import type { Item, Risk, Setting } from '../grants/item';
import { RUNS_CODE, riskOfSecret } from '../grants/path-items';
import { isPathPrivilege } from '../grants/path-rules';
import { readEntry } from '../places';
import type { Advice, Closed } from './advice';
import { guessedPort, LIKELIEST_PORT, NO_UDP } from './network-advice';
import { shellWord } from './options';

/** More would not be read before they are pasted. */
const MOST_OPTIONS = 20;
const MOST_RISKY = 4;
const MOST_NOTES = 4;
const HOST_RULE = /^\{net_access\}:(.+):(\d+)\/tcp$/;

const option = (name: string, value: string): string => `${name} ${shellWord(value)}`;

/** The path as an option's value, unless only a rule can say it. */
function pathValue({ path, match }: PathObject, { working }: Folders): string | undefined {
  if ((match !== 'exact' && match !== 'tree') || path.includes('*')) return undefined;
  const folder = working && pathToText(working);
  if (!folder || path === folder || !isWithin(path, folder)) return path;
  return path.slice(folder.length + 1).replace(/^[-~@?]/, './$&');
}

/** The option that says what this item of a specification does, written for a shell. */
function optionFor(text: string, folders: Folders): string {
  const [, host, port] = HOST_RULE.exec(text) ?? [];
  // A host named "all" must not become the whole network.
  if (host)
    return option('--net', Number(port) === LIKELIEST_PORT && host.includes('.') ? host : `${host}:${port}`);
  if (/^\{env\}:\w+$/.test(text)) return option('--env', text.slice('{env}:'.length));
  const [rule] = readSpec(text).rules;
  const value = rule?.object.kind === 'path' && pathValue(rule.object, folders);
  if (!value || rule.privileges === 'all' || rule.privileges.includes('proc_exec')) return option('-r', text);
  const name = rule.subjects ? '--socket' : rule.privileges.includes('file_write') ? '--write' : '--read';
  return option(name, value);
}

/** The option that lifts a profile's denial of this path. */
export function reopening({ subject, path, isFolder }: Omit<Closed, 'denial'>, { folders }: Setting): string {
  const privileges = subject !== 'unix_socket' && isPathPrivilege(subject) ? [subject] : [];
  const kinds = privileges.length > 0 ? { privileges } : { privileges, subjects: ['unix_socket' as const] };
  const exists = readEntry(path) !== undefined;
  const object = { ...spell(path, isFolder, {}), optional: !exists };
  const text = formatRule({ deny: false, except: true, ...kinds, object });
  // The plain options take only what exists, and what is to be written gets made first.
  return exists || subject === 'file_write' ? optionFor(text, folders) : option('-r', text);
}

/** What it takes to lift a profile's denial. */
function riskOf({ subject, path, denial }: Closed, setting: Setting): Risk {
  if (setting.secrets.around(path) || subject === 'file_read' || hidesSecret(denial))
    return riskOfSecret(path, setting);
  return subject === 'file_write'
    ? { lead: 'it is safer to make that change yourself', trust: RUNS_CODE }
    : { trust: `with ${showPlainPath(path, setting.folders)}, which ${denial.rule.profile} keeps closed` };
}

/** A new file in a guarded folder takes that folder, as it would anywhere else. */
function widened(closed: Closed): Closed {
  const { path, denial, isFolder } = closed;
  const folder = parentPath(path);
  const isInside =
    denial.path !== null &&
    denial.rule.object.kind === 'path' &&
    denial.rule.object.match === 'tree' &&
    isWithin(folder, denial.path);
  return isInside && !isFolder && !readEntry(path) ? { ...closed, path: folder, isFolder: true } : closed;
}

interface Offer {
  readonly option: string;
  readonly risk: Risk;
}

/** These never stand in the plain advice: a command can ask for a secret only to have it advised. */
function riskyLines(offers: readonly Offer[]): string[] {
  const lines = new Map<string, Set<string>>();
  for (const { option, risk } of offers) {
    const start = `${risk.lead ? `${risk.lead}; ` : ''}only if you trust the command ${risk.trust}`;
    lines.set(start, (lines.get(start) ?? new Set<string>()).add(option));
  }
  return [...lines]
    .slice(0, MOST_RISKY)
    .map(([start, options]) => `${start}, add: ${[...options].slice(0, MOST_OPTIONS).join(' ')}`);
}

function proxyOffers({ variables }: Advice, { folders }: Setting): Offer[] {
  const { names, items } = variables.proxy();
  const lead = `it may need your proxy (${names.join(', ')})`;
  const risk = { lead, trust: 'with every host and any login for that proxy' };
  return items.map(({ text }) => ({ option: optionFor(text, folders), risk }));
}

/** `entries` says of each path whether it is a folder. */
function makingLine(entries: readonly (readonly [string, boolean])[]): string | false {
  const command = (name: string, ofFolders: boolean): string[] => {
    const paths = entries.flatMap(([path, isFolder]) => (isFolder === ofFolders ? pathToText(path) : []));
    return paths.length > 0 ? [[name, ...paths.slice(0, MOST_OPTIONS).map(shellWord)].join(' ')] : [];
  };
  const commands = [...command('mkdir -p', true), ...command('touch', false)].join(' && ');
  return commands !== '' && `the path must exist, so run this first: ${commands}`;
}

/** What a profile denies outside the project can be opened only once it is there. */
const mustBeMade = ({ subject, path }: Closed, { working }: Folders): boolean =>
  subject === 'file_write' && !(working && isWithin(path, working)) && !readEntry(path);

/** The narrow options come first. One that gives away more than was asked for has a line of its own, which says so. */
export function runAdvice(advice: Advice, setting: Setting, hasFailed: boolean): string[] {
  const { notes, items, whole, toMake, inTheWay, wantsNetwork, ...found } = advice.findings(hasFailed);
  // A lock that is made beforehand would stop every program that heeds it.
  const closed = found.closed
    .map(widened)
    .filter((one) => !(mustBeMade(one, setting.folders) && one.path.endsWith('.lock')));
  const missing = closed.filter((one) => mustBeMade(one, setting.folders));
  const toOption = (text: string): string => optionFor(text, setting.folders);
  const plain = items.filter(({ risk }) => !risk);
  const given = plain.slice(0, MOST_OPTIONS);
  const options = [...new Set(given.map(({ text }) => toOption(text)))].join(' ');
  const udp = {
    option: '--net all',
    risk: { lead: 'no narrower option opens UDP', trust: 'with the whole network' },
  };
  const offers = [
    ...(notes.includes(NO_UDP) ? [udp] : []),
    ...closed.map((one) => ({ option: reopening(one, setting), risk: riskOf(one, setting) })),
    ...items.flatMap(({ text, risk }) => (risk ? { option: toOption(text), risk } : [])),
    ...(wantsNetwork ? proxyOffers(advice, setting) : []),
  ];
  const warningsOf = ({ text, warnings = [] }: Item): string[] =>
    warnings
      // The next summary tells the right port.
      .filter((warning) => warning !== guessedPort(HOST_RULE.exec(text)?.[1] ?? ''))
      .map((warning) => warning.replaceAll(printable(text), () => toOption(text)));
  const remarks = notes
    .filter((note) => note !== NO_UDP)
    .slice(0, MOST_NOTES)
    .map((note) => note.replace(/\{(env|net_access)\}:\S+/g, toOption));
  return [
    options !== '' && `to allow what was denied, add: ${options}`,
    plain.length > given.length && `that line leaves out ${plain.length - given.length} more options`,
    inTheWay.length > 0 && `to allow what was denied, remove or narrow: ${inTheWay.join(' ')}`,
    ...riskyLines(offers),
    makingLine([...new Map([...toMake, ...missing.map(({ path, isFolder }) => [path, isFolder] as const)])]),
    whole.length > 0 && `no option of run gives ${whole.join(', ')}: that takes ppriv -e with -s`,
    ...new Set([...given.flatMap(warningsOf), ...remarks]),
  ].filter((line) => line !== false);
}
