// What `@host` opens: the address that a variable, a setting or a tool itself gives.

import { pathToText } from '../../kernel/byte-path';
import { PrivError, refuseValue } from '../../model/errors';
import type { AtItem } from '../../model/language/at-items';
import { readHost } from '../../model/language/hosts';
import type { Rule } from '../../model/language/rule';
import { wordsOf } from '../../model/language/worded-items';
import type { ProfileFiles } from '../files';
import type { SettingsContext } from './context';
import { type Setting, unquoted } from './formats';
import { keyMatcher } from './known-keys';
import { filledIn, isFile, programName } from './words';

/** A tool that is only asked for a setting must not go to the network, or leave a log. */
const QUIET = {
  COREPACK_ENABLE_NETWORK: '0',
  YARN_ENABLE_TELEMETRY: '0',
  npm_config_update_notifier: 'false',
  npm_config_logs_max: '0',
};

/** Compiled code is cached in the temporary folder, which commands are often allowed to write. */
const UNCACHED = { NODE_DISABLE_COMPILE_CACHE: '1', DISABLE_V8_COMPILE_CACHE: '1' };
/** These load code, by names that need not look like paths. */
const LOADS_CODE = /^(NODE_OPTIONS|npm_config_node_options|NODE_PATH|LD_PRELOAD|LD_AUDIT|BASH_ENV|ENV)$/i;

/** All that a program may take for an absolute path in the value of a variable. */
function pathsIn(value: string, home: string): string[] {
  const text = value.replaceAll('file://', '').replace(/(?<![^\s=:"'])~(?=\/)/g, () => home);
  const words = text.match(/(?<![^\s=:"'])\/(?!\/)[^\s:"']*/g) ?? [];
  return [...words, ...text.split(':').filter((part) => /^\/(?!\/)/.test(part))];
}

/** Nothing, if the text is no address of one host. */
export function ruleForAddress(address: string, { origin, profile }: AtItem): Rule[] {
  const url = /^https?:\/\/[^*]*$/i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  if (!url || url.hostname.includes('*')) return [];
  const port = Number(url.port || (url.protocol === 'http:' ? 80 : 443));
  try {
    const host = readHost(url.hostname, refuseValue);
    const object = { kind: 'port', first: port, last: port, protocol: 'tcp', host } as const;
    return [{ deny: false, privileges: ['net_access'], object, origin, profile }];
  } catch (error) {
    if (error instanceof PrivError) return [];
    throw error;
  }
}

export const searchPath = ({ environment }: ProfileFiles): string[] => environment.PATH?.split(':') ?? [];

/** The program runs unconfined, so neither it nor anything that steers it may be the project's. */
function answerOf(
  [name = '', ...args]: readonly string[],
  { files, access, identity }: SettingsContext,
): string {
  const isSafe = (path: string): boolean => path.startsWith('/') && !access.isUntrusted(path);
  const [typed = ''] = identity.command ?? [];
  const folders = searchPath(files).filter(isSafe);
  const program = [
    ...(programName(typed) === name ? [typed] : []),
    ...folders.map((one) => `${one}/${name}`),
  ].find((path) => isFile(files, path) && isSafe(path));
  if (!program) return '';
  const environment: Record<string, string> = {};
  for (const variable in files.environment) {
    const value = files.environment[variable] ?? '';
    if (!LOADS_CODE.test(variable) && pathsIn(value, files.environment.HOME ?? '').every(isSafe))
      environment[variable] = value;
  }
  const PATH = [...folders, pathToText(files.host.nodePath).replace(/\/[^/]*$/, '')].join(':');
  return files.host.ask(program, args, { ...environment, ...QUIET, ...UNCACHED, PATH }, identity.owner) ?? '';
}

/** `settings` come from files that the command cannot write. With `mayAsk` off, a tool would read one that it can. */
export function hostsOf(
  item: AtItem,
  settings: readonly Setting[],
  mayAsk: boolean,
  context: SettingsContext,
): Rule[] {
  const { files } = context;
  const addressesFrom = (source: string): string[] => {
    if (source.includes(' ')) return mayAsk ? [answerOf(source.split(' '), context)] : [];
    if (/^\$|:\/\//.test(source)) return [filledIn(source, files) ?? ''];
    const matches = keyMatcher([source]);
    return settings.flatMap(({ key, value }) => (matches(key) && filledIn(unquoted(value), files)) || []);
  };
  for (const source of wordsOf(item.text, 'all').join(' ').split(' or ')) {
    const rules = [...new Set(addressesFrom(source))].flatMap((address) =>
      ruleForAddress(address.trim(), item),
    );
    if (rules.length > 0) return rules;
  }
  return [];
}
