// The plain options of `ppriv run` and `sandbox()`, as a Spec. Each value is one path, host or name, and is never parsed as rules.
import { workingFolder } from '../host/files';
import type { Host } from '../host/host';
import { locatePath } from '../host/locate';
import { childPath, isWithin, pathToBytes } from '../kernel/byte-path';
import { type Refuse, refuseValue, shown } from '../model/errors';
import { ANY_HOST, type AtItem, readAtItem } from '../model/language/at-items';
import { readNetOption } from '../model/language/net-option';
import { readPattern } from '../model/language/path-pattern';
import type { PathObject, Rule } from '../model/language/rule';
import { Scanner } from '../model/language/scanner';
import { readSpec, type Spec } from '../model/language/spec';
import {
  checkSettableName,
  checkVariablePattern,
  literalValue,
  type VariableRule,
} from '../model/language/variable-rule';
import type { System } from '../model/sets/priv-set';

export interface PlainOptions {
  /** Each is `@name`, or a policy file as `@./file`. */
  readonly profiles: readonly string[];
  /** Each is `all`, a host with an optional port, or a URL. */
  readonly net: readonly string[];
  readonly read: readonly string[];
  readonly write: readonly string[];
  readonly hide: readonly string[];
  readonly sockets: readonly string[];
  /** Each is `NAME`, a pattern of names, or `NAME=VALUE`. */
  readonly env: readonly string[];
}

/** What the user calls each option, for messages. */
export type OptionNames = Readonly<Record<keyof PlainOptions, string>>;

const FIRST: AtItem['place'] = { plain: 0, rules: 0 };

function itemOf(text: string, refuse: Refuse): AtItem {
  if (/^@(\.{0,2}|~)\//.test(text)) return { text, place: FIRST };
  if (!text.startsWith('@')) refuse(`${shown(text)} has no @`, `write ${shown(`@${text}`)}`);
  if (/[\s,]/.test(text)) refuse(`several items in ${shown(text)}`, 'give each one by itself');
  return readAtItem(new Scanner(text), FIRST);
}

function literalPath(path: string, refuse: Refuse, optional = false): PathObject {
  if (path.includes('\0')) refuse('a NUL character in a path');
  return { kind: 'path', path, match: 'literal', home: false, optional };
}

/** A pattern is given in quotes, where the shell leaves a `~` alone. */
function hiddenPath(text: string, refuse: Refuse): PathObject {
  const home = text.startsWith('~/');
  const object = { ...literalPath(home ? text.slice(1) : text, refuse), home };
  if (!text.includes('*')) return object;
  const { folder, glob } = readPattern({ text: object.path, shape: object.path, starred: false }, refuse);
  return {
    ...object,
    match: 'pattern',
    path: folder === '/' && !home ? folder : folder.slice(0, -1) || (home ? '' : '.'),
    glob,
  };
}

/** The command can make what is missing in the project, so there a path to write need not exist. */
function isInProject(path: string, host: Host): boolean {
  const [folder, bytes] = [workingFolder(host), pathToBytes(path)];
  if (folder === undefined || bytes.includes('*') || bytes.startsWith('~')) return false;
  return isWithin(locatePath(host, bytes.startsWith('/') ? bytes : childPath(folder, bytes)).path, folder);
}

function variableRuleOf(text: string, refuse: Refuse): VariableRule {
  const [name = '', value] = text.split(/=(.*)/s);
  if (name === '') refuse('a value without a name', 'write NAME=VALUE');
  if (value === undefined) return { deny: false, pattern: checkVariablePattern(name, refuse) };
  if (value.includes('\0')) refuse(`a NUL character in the value of ${shown(name)}`);
  return { deny: false, pattern: checkSettableName(name, refuse), value: literalValue(value) };
}

export function specOfOptions(options: PlainOptions, names: OptionNames, host: Host, system: System): Spec {
  const each = <Result>(key: keyof PlainOptions, read: (value: string, refuse: Refuse) => Result): Result[] =>
    options[key].map((value) => {
      const refuse: Refuse = (problem, mend) => refuseValue(`${names[key]}: ${problem}`, mend);
      return value === '' ? refuse('the value is empty') : read(value, refuse);
    });
  const rules = (
    key: keyof PlainOptions,
    read: (value: string, refuse: Refuse) => Rule | undefined,
  ): Rule[] =>
    each(key, (value, refuse) => {
      const rule = read(value, refuse);
      // A URL can hold a token, so it is not kept.
      return rule
        ? [{ ...rule, option: names[key], written: key === 'net' ? undefined : `${names[key]} ${value}` }]
        : [];
    }).flat();
  const exception = { deny: false, except: true };
  const isWholeNetwork = (value: string): boolean => value.toLowerCase() === 'all';
  return {
    ...readSpec('', { system }),
    items: [
      { text: '@project', place: FIRST },
      ...each('profiles', itemOf),
      ...(options.net.some(isWholeNetwork) ? [{ text: ANY_HOST, place: FIRST }] : []),
    ],
    rules: [
      ...rules('net', (value, refuse) =>
        isWholeNetwork(value)
          ? undefined
          : { deny: false, privileges: ['net_access'], object: readNetOption(value, refuse) },
      ),
      ...rules('read', (path, refuse) => ({
        ...exception,
        privileges: ['file_read'],
        object: literalPath(path, refuse),
      })),
      ...rules('write', (path, refuse) => ({
        ...exception,
        privileges: ['file_read', 'file_write'],
        object: literalPath(path, refuse, isInProject(path, host)),
      })),
      ...rules('hide', (path, refuse) => ({
        deny: true,
        isMasked: true,
        privileges: ['file_read', 'file_write'],
        object: hiddenPath(path, refuse),
      })),
      ...rules('sockets', (path, refuse) => ({
        deny: false,
        privileges: [],
        subjects: ['unix_socket'],
        object: literalPath(path, refuse),
      })),
    ],
    variables: each('env', variableRuleOf),
  };
}
