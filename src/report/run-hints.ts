// Hints at the end of a run, for slips that no refusal shows. To add one, add a function to `HINTS`.

import { printable } from '../model/errors';
import { PROFILES } from '../model/language/at-items';

export interface RunFacts {
  /** The command's name without its folder, and its arguments. */
  readonly command: string;
  readonly args: readonly string[];
  /** The profiles that some rule of the launch comes from, such as `@project`. */
  readonly profiles: ReadonlySet<string>;
  readonly hasFailed: boolean;
  /** Whether the summary lists a refusal. */
  readonly wasRefused: boolean;
  /** The options that would give the command its tokens for the hosts that it may reach. */
  readonly withheld: readonly string[];
}

/** The options that only mean something to `run` before the command's name. */
const OUR_OPTION =
  /^--(net|read|write|hide|socket|env|timeout|refusals|policy|best-effort|explain|quiet)(?==|$)/;

function misplacedOption({ command, args, hasFailed }: RunFacts): string | undefined {
  const [word] = args.flatMap((arg) => OUR_OPTION.exec(arg)?.[0] ?? (PROFILES.includes(arg) ? arg : []));
  if (!hasFailed || word === undefined) return undefined;
  const name = printable(command);
  return `${word} stands after the command's name, so it went to ${name}; if it was meant for ppriv, put it before ${name}`;
}

/** The answer itself is encrypted, so only the failure shows. */
function withheldToken({ withheld, hasFailed }: RunFacts): string | undefined {
  if (!hasFailed || withheld.length === 0) return undefined;
  return `if a server answered 401 or 404, it may want your token: add ${withheld.join(' ')}, and all that the command starts can read it`;
}

const AGENTS: readonly string[] = ['claude', 'codex', 'gemini'];

function missingProfile({ command, profiles, hasFailed, wasRefused }: RunFacts): string | undefined {
  if (!AGENTS.includes(command) || profiles.has(`@${command}`) || !(hasFailed || wasRefused))
    return undefined;
  return `${command} has a profile that gives it its hosts, its key and a folder of its own: ppriv run @${command} ${command}`;
}

export const PACKAGE_MANAGERS: readonly string[] = ['npm', 'npx', 'pnpm', 'yarn', 'bun'];
const INSTALLS = /^(i|ci|install|add|update|up|upgrade|dlx|exec|x|create)$/;

/** pnpm also installs before a script, if the manifest has changed. */
function missingNpmProfile({ command, args, profiles, hasFailed, wasRefused }: RunFacts): string | undefined {
  if (!PACKAGE_MANAGERS.includes(command) || profiles.has('@npm')) return undefined;
  const installs = command === 'npx' || INSTALLS.test(args[0] ?? 'install');
  if (!(installs ? hasFailed || wasRefused : command === 'pnpm' && wasRefused)) return undefined;
  return `if ${command} was installing, add @npm instead, which gives it your registries and a store of its own: ppriv run @npm ${command} ...`;
}

const HINTS: readonly ((facts: RunFacts) => string | undefined)[] = [
  misplacedOption,
  missingProfile,
  missingNpmProfile,
  withheldToken,
];

export const runHints = (facts: RunFacts): string[] => HINTS.flatMap((hint) => hint(facts) ?? []);
