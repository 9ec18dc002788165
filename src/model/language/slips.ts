// Text that is a legal path, address or variable, and was more likely meant otherwise. Pure.
import type { Host } from './hosts';

export type SlipCode =
  | 'next-item'
  | 'comment'
  | 'separator'
  | 'two-paths'
  | 'quotes'
  | 'variable'
  | 'home'
  | 'url'
  | 'host'
  | 'abstract-socket'
  | 'backslash'
  | 'invisible'
  | 'pattern'
  | 'stray-sign'
  | 'other-spelling'
  | 'no-prefix-length';

export interface Slip {
  readonly code: SlipCode;
  /** The text that gives it away; for `other-spelling`, the name that exists. */
  readonly text: string;
}

type Signs = readonly (readonly [SlipCode, Pick<RegExp, 'exec'>])[];

/**
 * A joiner between two letters of another script belongs to the word. The expression is made only when it is needed,
 * because V8 reads Unicode's tables for it, which would slow every start.
 */
const INVISIBLE = {
  exec: (text: string): RegExpExecArray | null =>
    /[\p{Cc}\u2028\u2029\u00a0]|(?<![^ -~])(?:\p{Cf}|\ufe0f)|\p{Cf}(?![^ -~])/u.exec(text),
};
const SEPARATOR = /[;|]|&&|(?<![^ -~])[\uff0c\u3001\uff1b]/;

/** What counts only at the start of a path. */
const AT_PATH_START: Signs = [
  ['quotes', /^["'`\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb]/],
  ['url', /^(?:[a-z][a-z\d+]{1,15}:\/\/|(?:unix|file):)/i],
  ['host', /^(?:\d+(?:-\d+)?\/(?:tcp|udp)$|\d+(?:\.\d+){3}(?![^:/])|[\w.[\]:-]{1,255}:(?:\d*$|\d+\/[tu]))/i],
  ['home', /^(?:\.?\/(?=~(?:\/|$)))?[~\uff5e\u223c\u02dc](?!\$)/],
  ['stray-sign', /^(?:[!?:=<]|[-+([](?=\s|[.~]?\/))/],
];

/** What counts in the names that do not exist. The first that fits is told. */
const IN_PATH: Signs = [
  ['next-item', /[!+-]?\{[\w\s]{1,64}\}\s?:|(?<=[\s;])(?:!\w+|@[a-z.~/][\w./-]*$)/],
  ['next-item', /(?:!|(?<=\s)[+-]?)(?:file_(?:read|write)|net_(?:access|privaddr)|proc_(?:exec|fork))\b/i],
  ['comment', /(?<=\s)(?:#|\/\/|--(?=\s))|\/\/(?=\s)|#(?<=[^/#.]#)(?<!\b[CF]#|(?:^|\/)#[^/]{1,255})/],
  ['separator', SEPARATOR],
  ['two-paths', /(?<=[\s:])\??(?:\.{1,2}|~)?\/|(?<=\s)\??\.\w/],
  ['variable', /\$[{(]?[A-Za-z_]\w*|%[A-Za-z_]\w{2,64}%|\{\{/],
  ['quotes', /["\u201c\u201d\u201e`]|['\u2018\u2019\u00bb]\/?$/],
  ['invisible', INVISIBLE],
  ['stray-sign', /[:=>]$|(?<=\w)\.$/],
];

/** Web frameworks name their routes so. */
const ROUTE = /(?<![^/])\[{1,2}(?:\.{3})?[A-Za-z_]\w+\]{1,2}(?:\.(?:[jt]sx?|vue|svelte|astro))?(?![^/])/g;
const IN_DENIED_PATH: Signs = [['pattern', /[?*]|\[[^\]/\s]{1,64}\]|\{\w+\.\.\w+\}|(?<![^/])\.{3}$/]];

/** Names such as `npm_config_@scope:registry`, `BASH_FUNC_f%%` and `ProgramFiles(x86)` are real. */
const IN_VARIABLE: Signs = [
  ['separator', SEPARATOR],
  ['separator', /&|(?<=^[A-Z\d_*]+)[:/+](?=[A-Z*][A-Z\d_*]*(?:[:/+]|$))/],
  ['quotes', /[`\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb]/],
  ['invisible', INVISIBLE],
  ['pattern', /\^|(?<=^|_)\.[*+]|(?<=_)%$|[\u2026\uff0a\u2217]/],
  ['stray-sign', /^[-+!~@:.<(]|[-!:.>/]$|(?<!\(.*)\)$/],
];

function firstSign(text: string, signs: Signs): Slip | undefined {
  for (const [code, pattern] of signs) {
    const found = pattern.exec(text);
    if (found) return { code, text: found[0] };
  }
  return undefined;
}

/** A path that names nothing. */
export interface MissingPath {
  /** The path as the rule has it, from its first name that does not exist. */
  readonly rest: string;
  /** What stands before that, unless it has a name in it: nothing, `./` or `/`. */
  readonly lead: string | undefined;
  /** The text of the whole rule, with its backslashes. */
  readonly written: string;
  readonly deny: boolean;
  readonly isSocket: boolean;
  /** Whether the folder that lacks the first name has this one. */
  readonly hasSibling: (name: string) => boolean;
}

/** No name is longer, so a slip shows within this much, and the search stays quick. */
const SEARCHED = 4096;

function slipAmongSiblings({ rest, hasSibling }: MissingPath): Slip | undefined {
  const [name = ''] = rest.split('/', 1);
  const words = name.split(/\s+/);
  if (words.length > 1 && words.every((word) => word !== '' && hasSibling(word)))
    return { code: 'two-paths', text: name };
  const spellings = [name.toLowerCase(), name.normalize('NFKC'), name.normalize('NFD')];
  const other = spellings.find((spelling) => spelling !== name && hasSibling(spelling));
  return other === undefined ? undefined : { code: 'other-spelling', text: other };
}

export function slipInPath(path: MissingPath): Slip | undefined {
  const { lead, written, deny, isSocket } = path;
  const quoted = new Set(Array.from(written.matchAll(/\\(.)/gs), ([, character]) => character as string));
  const folderMark = [...quoted].find((character) => /[a-z.\n]/i.test(character));
  if (deny && folderMark !== undefined) return { code: 'backslash', text: `\\${folderMark}` };
  // Whoever quotes a character means it.
  const rest = path.rest.slice(0, SEARCHED).replace(/\W/g, (sign) => (quoted.has(sign) ? '_' : sign));
  if (isSocket && lead === '' && rest.startsWith('@')) return { code: 'abstract-socket', text: '@' };
  const slip = (lead !== undefined && firstSign(lead + rest, AT_PATH_START)) || firstSign(rest, IN_PATH);
  if (slip || !deny) return slip;
  return firstSign(rest.replace(ROUTE, '_'), IN_DENIED_PATH) ?? slipAmongSiblings(path);
}

export const slipInVariable = (pattern: string): Slip | undefined =>
  /[^\w*]/.test(pattern) ? firstSign(pattern, IN_VARIABLE) : undefined;

/** An address that ends in zero is nearly always a network's. The one that is all zeros leads to this machine. */
export function slipInDeniedHost({ kind, text }: Host): Slip | undefined {
  const isNetwork = kind === 'address' && /\.0$|::\]$/.test(text) && /[1-9a-f]/.test(text);
  return isNetwork ? { code: 'no-prefix-length', text } : undefined;
}
