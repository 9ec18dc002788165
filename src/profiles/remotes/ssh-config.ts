// Reads ssh's settings, as far as they say where it connects. `ssh -G` would tell, but it runs what `Match exec` names.

import { type Address, addressOf } from './urls';

export interface SshLine {
  /** In lower case. */
  readonly key: string;
  readonly words: readonly string[];
  /** The lines of each file that an `Include` names. */
  readonly included?: readonly (readonly SshLine[])[];
}

const MOST_JUMPS = 8;
const OPTION_KEYS: Readonly<Record<string, string>> = {
  F: 'file',
  i: 'identityfile',
  J: 'proxyjump',
  l: 'user',
  p: 'port',
};

export function sshLinesIn(text: string): SshLine[] {
  return text.split('\n').flatMap((line) => {
    const [, key, rest = ''] = /^\s*(\w+)\s*[\s=]\s*(.*)/.exec(line) ?? [];
    const all: string[] = rest.match(/(?:"[^"]*"|'[^']*'|\\ |\S)+/g) ?? [];
    const end = all.findIndex((word) => word.startsWith('#'));
    const words = (end < 0 ? all : all.slice(0, end)).map((word) =>
      word.replace(/"([^"]*)"|'([^']*)'|\\( )/g, '$1$2$3'),
    );
    return key ? { key: key.toLowerCase(), words } : [];
  });
}

/** The options of a command line as settings. `-F` gets the key `file`. */
export function sshLinesOf(words: readonly string[]): SshLine[] {
  return words.flatMap((word, index) => {
    const [, letter, joined] = /^-[46AaCqTvXx]*([FiJlop])(.*)/s.exec(word) ?? [];
    const value = joined || words[index + 1];
    if (!letter || !value) return [];
    return letter === 'o' ? sshLinesIn(value) : { key: OPTION_KEYS[letter] as string, words: [value] };
  });
}

/** `*` stands for any text and `?` for one character. Only the last star is ever tried again, so no pattern is slow. */
export function fitsWildcards(name: string, pattern: string): boolean {
  let [at, next, star, resume] = [0, 0, -1, 0];
  while (at < name.length) {
    if (pattern[next] === '*') [star, resume] = [next++, at];
    else if (pattern[next] === '?' || pattern[next] === name[at]) [at, next] = [at + 1, next + 1];
    else if (star < 0) return false;
    else [at, next] = [++resume, star + 1];
  }
  return /^\**$/.test(pattern.slice(next));
}

function fitsList(name: string, patterns: readonly string[]): boolean {
  const fitting = patterns.filter((pattern) => fitsWildcards(name, pattern.replace(/^!/, '')));
  return fitting.length > 0 && !fitting.some((pattern) => pattern.startsWith('!'));
}

type Holds = boolean | 'maybe';

/** `known` has the value of each criterion that can be told here. */
function matchHolds(words: readonly string[], known: ReadonlyMap<string, string | undefined>): Holds {
  let holds: Holds = true;
  for (let index = 0; index < words.length; index++) {
    const word = (words[index] as string).toLowerCase();
    const criterion = word.replace(/^!/, '');
    if (word === 'all') continue;
    const list = /^(?:all|final|canonical)$/.test(criterion) ? '' : (words[++index] ?? '');
    const value = known.get(criterion)?.toLowerCase();
    if (value === undefined) holds = 'maybe';
    else if (fitsList(value, list.toLowerCase().split(',')) === (word !== criterion)) return false;
  }
  return holds;
}

/** ssh takes the first value of a key. Where a block may or may not hold, the values after it are possible too. */
export function sshValuesFor(
  { host, user }: Address,
  lines: readonly SshLine[],
): (key: string) => readonly (string | undefined)[] {
  const values = new Map<string, string[]>();
  const settled = new Set<string>();
  const valuesOf = (key: string): (string | undefined)[] => [
    ...(values.get(key) ?? []),
    ...(settled.has(key) ? [] : [undefined]),
  ];
  const known = (): Map<string, string | undefined> => {
    const [name = host, ...others] = valuesOf('hostname');
    return new Map([
      ['host', others.length > 0 ? undefined : name.replaceAll('%h', host)],
      ['originalhost', host],
      ['user', user],
    ]);
  };
  const walk = (file: readonly SshLine[], outer: Holds): void => {
    let holds: Holds = true;
    for (const { key, words, included = [] } of file) {
      if (key === 'host') holds = fitsList(host, words);
      else if (key === 'match') holds = matchHolds(words, known());
      else if (holds) {
        const both = holds === true ? outer : holds;
        for (const inner of included) walk(inner, both);
        // The two kinds of proxy share one place. A command is kept as an empty text, since its words may be secret.
        const name = key.replace(/^proxy(?:jump|command)$/, 'proxy');
        const value = key === 'proxycommand' && words[0] !== 'none' ? '' : words[0];
        if (value === undefined || settled.has(name)) continue;
        values.set(name, [...(values.get(name) ?? []), value]);
        if (both === true) settled.add(name);
      }
    }
  };
  walk(lines, true);
  return valuesOf;
}

/** Where ssh itself connects: to the host, or to the first jump host. `undefined` stands for a `ProxyCommand`. */
export function sshTargetsOf(
  address: Address,
  options: readonly SshLine[],
  config: readonly SshLine[],
  jumps: readonly string[] = [],
): (Address | undefined)[] {
  const valuesOf = sshValuesFor(address, [...options, ...config]);
  return valuesOf('proxy').flatMap((proxy = 'none') => {
    if (proxy === 'none')
      return valuesOf('hostname').flatMap((name = '%h') =>
        (address.port ? [address.port] : valuesOf('port')).map((port) => ({
          scheme: 'ssh',
          host: name.replaceAll('%h', address.host),
          port,
        })),
      );
    const hop = addressOf(`ssh://${proxy.replace(/^ssh:\/\/|,.*/g, '')}`);
    if (!hop || jumps.includes(proxy) || jumps.length >= MOST_JUMPS) return [undefined];
    return sshTargetsOf(hop, [], config, [...jumps, proxy]);
  });
}
