import type { PrivilegeName } from '../sets/illumos-table';
import { formatPort, isPortText, type PortObject, resemblesPort } from './ports';

export interface PathObject {
  readonly kind: 'path';
  /** Unquoted, and without the `?`, the leading `~` and the final star. The root's tree is `/`. */
  readonly path: string;
  /** `literal` comes from the `allow` and `deny` options: a file, or a folder's tree. */
  readonly match: 'exact' | 'tree' | 'prefix' | 'literal' | 'pattern';
  /** For a `pattern`: what must fit below the folder `path`, such as `*.pem`. A backslash quotes the next character. */
  readonly glob?: string;
  /** Whether `path` follows the home folder; it is then empty or starts with a slash. */
  readonly home: boolean;
  /** Whether the path may be missing. */
  readonly optional: boolean;
}

/** @internal */
export type SparedReason = 'tracked' | 'virtual environment';

/** @internal Where git keeps its own files. Paths are real, and hold a byte in each character. */
export interface GitLayout {
  /** git's folders, and the checkouts that lie inside one and are no part of it. */
  readonly folders: readonly string[];
  readonly checkouts: readonly string[];
  /** A folder of that name is git's too, anywhere in the project. */
  readonly project: string;
  readonly folderName: string;
  /** The link by which git finds out whether links work. */
  readonly linkProbe: { readonly nameStart: string; readonly nameLength: number; readonly text: string };
  /** The files of settings that exist. `mayTrack` holds for those in which git notes what branches track. */
  readonly settings: readonly { readonly path: string; readonly lock: string; readonly mayTrack: boolean }[];
}

/** What a rule can be about that is no privilege, and so is in no set. */
export type RuleSubject = 'unix_socket';

/** Privileges tied to one object, as in `{file_read,file_write}:/srv/app/*`. */
export interface Rule {
  readonly deny: boolean;
  /** It starts with `except`: it grants, and also lifts the denials that take in its path. */
  readonly except?: boolean;
  /** `all` stands for `{zone}` and `{all}`. */
  readonly privileges: readonly PrivilegeName[] | 'all';
  /** The names in the braces that are no privileges; absent if there is none. */
  readonly subjects?: readonly RuleSubject[];
  readonly object: PathObject | PortObject;
  /** `file:line:column`, for a rule from a policy file. */
  readonly origin?: string;
  /** @internal The text that it was read from. */
  readonly written?: string | undefined;
  /** @internal The file that it comes from, such as `@offline`, if that says `@defaults`. */
  readonly profile?: string;
  /** @internal It is a denial in a file that says `@secrets`. */
  readonly isSecret?: boolean;
  /** @internal It denies `.env` names, in a file that says `@spare-templates`. */
  readonly sparesTemplates?: boolean;
  /** @internal The names that it leaves alone for that reason, beyond the templates. */
  readonly spared?: ReadonlyMap<string, SparedReason>;
  /** @internal It is a denial that `@no-hooks` stands for. All of those share what was found. */
  readonly guards?: GitLayout;
  /** @internal The comment over its group in a policy file, such as "SSH keys". */
  readonly heading?: string | undefined;
  /** @internal It is a denial that `@mask` applies to, although it is the user's own. */
  readonly isMasked?: boolean;
  /** @internal The plain option that it stands for, such as `--read`. */
  readonly option?: string;
  /** @internal It grants the folder of an `@cache:` or `@state:` item, which has this variable. */
  readonly privateFolder?: string;
  /** @internal It is the exception for a file of settings that holds no credential now. */
  readonly holdsSettings?: boolean;
  /** @internal Its file says `@at-any-depth`. */
  readonly atAnyDepth?: boolean;
  /** @internal Its file says `@not-in-home`. */
  readonly refusesHome?: boolean;
  /** @internal What `all` does not stand for here. */
  readonly without?: readonly PrivilegeName[];
}

function formatPath({ path, match, glob, home, optional }: PathObject, mayBePort: boolean): string {
  const quoted = path.replace(/[\\,*#$\r\n]|^[\s?~]|\s$/g, '\\$&');
  const isRoot = path === '/' && !home;
  const below = glob?.replace(/[,#$\r\n]|\s$/g, '\\$&') ?? (match === 'tree' ? '*' : undefined);
  const text =
    below === undefined ? quoted + (match === 'prefix' ? '*' : '') : `${quoted}${isRoot ? '' : '/'}${below}`;
  const passesForPort = mayBePort ? resemblesPort(text) : isPortText(text);
  // The blank keeps a final CR from joining the LF that may end the line.
  const end = text.endsWith('\r') ? ' ' : '';
  return `${optional ? '?' : ''}${home ? '~' : ''}${passesForPort ? '\\' : ''}${text}${end}`;
}

/**
 * Text that parses back to the same rule, in a specification and in a policy file. A `literal` path
 * has no syntax of its own and is written as an exact one.
 */
export function formatRule({ deny, except, privileges, subjects = [], object }: Rule): string {
  const names = privileges === 'all' ? 'zone' : [...privileges, ...subjects].join(',');
  const text = object.kind === 'port' ? formatPort(object) : formatPath(object, privileges === 'all');
  return `${deny ? '!' : except ? 'except ' : ''}{${names}}:${text}`;
}
