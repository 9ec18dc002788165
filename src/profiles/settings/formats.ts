// Reads a file of settings as a flat list of keys, and writes some of them back in the same format.
// A line that is not understood becomes a setting without a key, which no list of keys takes in.

/** A section, a mapping or an element that holds settings. */
interface Group {
  readonly key: string;
  readonly open: string;
  readonly close?: string;
}

export interface Setting {
  /** With the keys of its groups before it, parted by dots. */
  key: string;
  /** What stands before and after the value. */
  readonly before: string;
  readonly after?: string;
  value: string;
  readonly groups: readonly Group[];
}

export interface ParsedSettings {
  readonly settings: Setting[];
  readonly comments: string[];
}

export const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/s, '$2');

function setting(groups: readonly Group[], key: string, before: string, value: string): Setting {
  return { key: key && [...groups.map((group) => group.key), key].join('.'), before, value, groups };
}

/** The lines that say something, without their comments. */
function linesOf(text: string, comment: RegExp, comments: string[]): string[] {
  const cut = (part: string): string => {
    if (/^["']/.test(part)) return part;
    comments.push(part);
    return '';
  };
  return text.split(/[\r\n]+/).flatMap((line) => line.replace(comment, cut).trimEnd() || []);
}

function readIni(text: string, isToml: boolean): ParsedSettings {
  const [settings, comments] = [[] as Setting[], [] as string[]];
  let groups: Group[] = [];
  let openList: Setting | undefined;
  for (const line of linesOf(text, isToml ? /"[^"]*"|'[^']*'|#.*/g : /"[^"]*"|'[^']*'|[#;].*/g, comments)) {
    const section = /^\s*\[([^\]]*)\]$/.exec(line)?.[1];
    const [, name = '', value = ''] = /^([^=]*)=(.*)/.exec(line) ?? [];
    const key = unquoted(name).replace(/\[\]$/, '');
    const table = isToml ? /^\s*\{(.*)\}$/.exec(value)?.[1] : undefined;
    if (openList) openList.value += `\n${line}`;
    else if (section !== undefined) groups = [{ key: section.trim(), open: line }];
    else if (table === undefined)
      settings.push(key ? setting(groups, key, `${name}=`, value) : setting(groups, '', '', line));
    else
      for (const pair of table.match(/(?:"[^"]*"|'[^']*'|[^,])+/g) ?? []) {
        const [inner = '', rest = ''] = pair.trim().split(/\s*=(.*)/);
        settings.push(setting(groups, `${key}.${unquoted(inner)}`, `${name.trim()}.${inner} =`, rest));
      }
    if (isToml && /^\s*\[/.test(value)) openList ??= settings.at(-1);
    if (line.endsWith(']')) openList = undefined;
  }
  return { settings, comments };
}

function readYaml(text: string): ParsedSettings {
  const [settings, comments] = [[] as Setting[], [] as string[]];
  const open: (Group & { depth: number; setting?: Setting })[] = [];
  for (const line of linesOf(text, /"[^"]*"|'[^']*'|(?<!\S)#.*/g, comments)) {
    if (line === '---') continue;
    // A list may stand as far to the left as its key.
    const depth = line.search(/\S/) + Number(/^\s*[-\]]/.test(line)) / 2;
    while ((open.at(-1)?.depth ?? -1) >= depth) open.pop();
    const parent = open.at(-1);
    const [, before = '', name, value = ''] =
      /^(\s*("[^"]*"|'[^']*'|[^\s"'-]\S*) ?:)(\s.*)?$/.exec(line) ?? [];
    if (parent && (parent.setting || name === undefined)) {
      if (!parent.setting) {
        parent.setting = setting(open.slice(0, -1), parent.key, parent.open, '');
        settings.push(parent.setting);
      }
      parent.setting.value += `\n${line}`;
    } else if (name === undefined || open.length > 32) settings.push(setting([], '', '', line));
    else {
      const own = value ? setting([...open], unquoted(name), before, value) : undefined;
      if (own) settings.push(own);
      open.push({ key: unquoted(name), open: before, depth, ...(own && { setting: own }) });
    }
  }
  return { settings, comments };
}

function readXml(text: string): ParsedSettings {
  const [settings, comments] = [[] as Setting[], [] as string[]];
  const open: Group[] = [];
  const parts =
    /<!--.*?(?:-->|$)|<([\w.-]+)>([^<]*)<\/\1>|<(\/?)([\w.-]+)(\s[^<>]*|\/)?>|<\?xml[^<>]*>|<?[^<]+|</gs;
  for (const [part, leaf, value = '', slash, name, rest = ''] of text.matchAll(parts)) {
    if (leaf) settings.push({ ...setting([...open], leaf, `<${leaf}>`, value), after: `</${leaf}>` });
    else if (slash) open.pop();
    else if (name && open.length < 32) {
      if (open.length > 0) comments.push(rest);
      if (!rest.endsWith('/')) open.push({ key: name, open: `<${name}>`, close: `</${name}>` });
    } else if (part.startsWith('<!--')) comments.push(part);
    else if (part.trim() && !part.startsWith('<?xml')) settings.push(setting([], '', '', part));
  }
  return { settings, comments };
}

/** Editors on Windows save UTF-16, or UTF-8 with a byte-order mark. */
export function textOf(bytes: Buffer): string {
  const even = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  const isBigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  const isWide = isBigEndian || bytes[0] === 0xff || bytes[1] === 0;
  const text = isWide ? (isBigEndian ? even.swap16() : even).toString('utf16le') : bytes.toString();
  return text.replace(/^\ufeff/, '');
}

/** The file's name tells its format. */
export function readSettings(name: string, text: string): ParsedSettings {
  if (/\.ya?ml$/.test(name)) return readYaml(text);
  return name.endsWith('.xml') ? readXml(text) : readIni(text, name.endsWith('.toml'));
}

export function writeSettings(settings: readonly Setting[]): string {
  const lines: (string | undefined)[] = [];
  let open: readonly Group[] = [];
  const enter = (groups: readonly Group[]): void => {
    for (const group of open.toReversed()) if (!groups.includes(group)) lines.push(group.close);
    for (const group of groups) if (!open.includes(group)) lines.push(group.open);
    open = groups;
  };
  for (const { groups, before, value, after = '' } of settings) {
    enter(groups);
    lines.push(before + value + after);
  }
  enter([]);
  return lines.map((line) => (line ? `${line}\n` : '')).join('');
}
