// Hints at the end of a run, for slips that no refusal shows.

import { printable } from '../model/errors';
import { PROFILES } from '../model/language/at-items';

export interface RunFacts {
  /** The command's name without its folder, and its arguments. */
  readonly command: string;
  readonly args: readonly string[];
  /** The profiles that some rule of the launch comes from, such as `@project`. */
  readonly profiles: ReadonlySet<string>;
  readonly hasFailed: boolean;
  /** Whether the summary lists a refusal, and one of a host. */
  readonly wasRefused: boolean;
  readonly wasRefusedHost: boolean;
  /** The options that would give the command its tokens, if there is a sign that it failed for want of them. */
  readonly tokenOptions: readonly string[];
}

/** The options that only mean something to `run` before the command's name. */
const OUR_OPTION =
  /^--(net|read|write|hide|socket|env|timeout|refusals|policy|best-effort|explain|quiet)(?==|$)/;
/** Common tools that have an option of the same name. */
const THEIR_OPTIONS: Readonly<Record<string, RegExp>> = {
  '--env': /^(jest|eslint|webpack|cypress|wrangler|docker|podman)$/,
  '--quiet': /^(git|npm|npx|eslint|stylelint|grep|pip3?|pytest|cargo|make|wget|playwright)$/,
  '--timeout': /^(mocha|ava|tap|playwright|bun|pytest|pip3?|wget)$/,
  '--write': /^(prettier|biome)$/,
};

function misplacedOption({ command, args, hasFailed }: RunFacts): string | undefined {
  // What follows a -- is plainly meant for the command.
  const own = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  const word = own
    .flatMap((arg) => OUR_OPTION.exec(arg)?.[0] ?? (PROFILES.includes(arg) ? arg : []))
    .find((one) => ![command, args[0] ?? ''].some((name) => THEIR_OPTIONS[one]?.test(name)));
  if (!hasFailed || word === undefined) return undefined;
  const name = printable(command);
  return `${word} stands after the command's name, so it went to ${name}; if it was meant for ppriv, put it before ${name}`;
}

export const PACKAGE_MANAGERS: readonly string[] = ['npm', 'npx', 'pnpm', 'yarn', 'bun'];
const AGENTS: readonly string[] = ['claude', 'codex', 'gemini'];

/** What a package manager wants of a registry. One that `fetches` runs a program, which it may have already. */
export function registryUse(
  command: string,
  args: readonly string[],
): 'installs' | 'asks' | 'fetches' | undefined {
  if (!PACKAGE_MANAGERS.includes(command)) return undefined;
  const words = args.filter((arg) => !arg.startsWith('-'));
  // An option such as --filter may have its value before the verb.
  const verbs = args[0]?.startsWith('-') && words[0] !== 'run' ? words.slice(0, 2) : words.slice(0, 1);
  const has = (pattern: RegExp): boolean => verbs.some((verb) => pattern.test(verb));
  if (command === 'npx' || has(/^(exec|x)$/)) return 'fetches';
  if (has(/^(i|ci|install|add|update|up|upgrade|dlx|create)$/) || (command === 'yarn' && words.length === 0))
    return 'installs';
  return has(/^(publish|whoami|view|info|npm)$/) ? 'asks' : undefined;
}

/** The profile that the command was plainly meant to have, and what it gives. */
function profileFor(facts: Omit<RunFacts, 'tokenOptions'>): [profile: string, gives: string] | undefined {
  const { command, args, hasFailed, wasRefused, wasRefusedHost } = facts;
  if (!hasFailed && !wasRefused) return undefined;
  if (AGENTS.includes(command)) return [`@${command}`, 'its hosts, its key and a folder of its own'];
  const use = registryUse(command, args);
  if (use === 'installs' || (use === 'asks' && wasRefusedHost))
    return ['@npm', 'your registries and a store of its own'];
  const usesRemote = command === 'git' && args.some((arg) => /^(fetch|pull|push|ls-remote)$/.test(arg));
  return usesRemote && wasRefusedHost ? ['@git', "this repository's remotes and your ssh agent"] : undefined;
}

/** The hosts that each profile opens, and the tool's own files, in whose place it gives a folder. */
const COVERED: Readonly<Record<string, RegExp>> = {
  '@claude': /^~\/\..*claude|^(api\.anthropic|platform\.claude)\.com$/,
  '@codex': /^~\/\..*codex|^((api|auth)\.openai|chatgpt)\.com$/,
  '@gemini': /^~\/\..*gemini|^(generativelanguage|cloudcode-pa|aiplatform|oauth2|www)\.googleapis\.com$/,
  '@npm': /^~\/\.(.*pnpm|yarn\/berry|bun\/install\/cache)|^registry\.(npmjs\.org|yarnpkg\.com)$/,
};

/** Whether the summary will advise a profile that needs no option for this path or host. */
export function isCoveredByAdvisedProfile(
  run: Pick<RunFacts, 'command' | 'args' | 'profiles'>,
  object: string,
  isHost: boolean,
): boolean {
  const [profile = ''] =
    profileFor({ ...run, hasFailed: false, wasRefused: true, wasRefusedHost: isHost }) ?? [];
  return !run.profiles.has(profile) && COVERED[profile]?.test(object) === true;
}

function missingProfile(facts: RunFacts): string | undefined {
  const [profile, gives] = profileFor(facts) ?? [];
  if (!profile || facts.profiles.has(profile)) return undefined;
  return `first try the profile that gives ${facts.command} ${gives}: ppriv run ${profile} ${facts.command}${facts.args.length > 0 ? ' ...' : ''}`;
}

/** pnpm also installs before a script, if the manifest has changed. */
function possibleInstall({ command, args, profiles, wasRefusedHost }: RunFacts): string | undefined {
  const use = registryUse(command, args);
  const mayInstall = use === 'fetches' || (command === 'pnpm' && use === undefined);
  if (!mayInstall || !wasRefusedHost || profiles.has('@npm')) return undefined;
  return `if ${command} was downloading a package, use the profile for that instead: ppriv run @npm ${command} ...`;
}

function withheldToken({ tokenOptions }: RunFacts): string | undefined {
  if (tokenOptions.length === 0) return undefined;
  return `if the registry answered 401, 403 or 404, it may want your token; only if you trust every install script with that, add: ${tokenOptions.join(' ')}`;
}

/** Those that are `likely` stand before the options that the summary advises, and the others after them. */
export function runHints(facts: RunFacts): { likely: string[]; possible: string[] } {
  return {
    likely: [misplacedOption, missingProfile].flatMap((hint) => hint(facts) ?? []),
    possible: [possibleInstall, withheldToken].flatMap((hint) => hint(facts) ?? []),
  };
}
