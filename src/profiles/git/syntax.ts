// The syntax of git's settings files, as git's config.c reads it.

export interface Setting {
  /** Without its subsection, in lower case: `core.hookspath`. */
  readonly key: string;
  readonly subsection: string;
  readonly value: string;
}

export interface ParsedSettings {
  /** A name without a value is left out, since it names no file. */
  readonly settings: Setting[];
  /** The first line that git would refuse. The lines after it are read all the same. */
  readonly badLine: number | undefined;
}

const ESCAPES: Readonly<Record<string, string>> = {
  n: '\n',
  t: '\t',
  b: '\b',
  '\\': '\\',
  '"': '"',
  '\n': '',
};
// To git, a form feed or a no-break space is no white space, and only a line feed ends a line.
const BLANK = /[ \t\r\n]+|[#;][^\n]*/y;
const SECTION = /\[(?!\])([a-z\d.-]*)(?:[ \t\r]+"((?:\\[^\n]|[^"\\\n])*)")?\]/iy;
const NAME = /([a-z][a-z\d-]*)[ \t]*(=|\n)/iy;

/** `section.subsection.name`, in which the subsection may have dots. To git, a string ends at a NUL. */
export function settingOf(fullName: string, value: string): Setting {
  const [section = '', ...rest] = (fullName.split('\0', 1)[0] as string).split('.');
  const name = rest.pop();
  const key = (name === undefined ? section : `${section}.${name}`).toLowerCase();
  return { key, subsection: rest.join('.'), value: value.split('\0', 1)[0] as string };
}

/** Before 2.45, git makes a space of each tab or CR within a value. Where that matters, both readings are given. */
function readValue(text: string, start: number): { readings: string[]; end: number } | undefined {
  let [value, olderValue, blanks] = ['', '', ''];
  let isQuoted = false;
  let at = start;
  for (; at < text.length && text[at] !== '\n'; at++) {
    const char = text[at] as string;
    if (!isQuoted && (char === '#' || char === ';')) break;
    if (!isQuoted && ' \t\r'.includes(char)) {
      if (value !== '') blanks += char;
      continue;
    }
    const next = char === '\\' ? ESCAPES[text[++at] as string] : char === '"' ? '' : char;
    if (next === undefined) return undefined;
    if (char === '"') isQuoted = !isQuoted;
    value += blanks + next;
    olderValue += ' '.repeat(blanks.length) + next;
    blanks = '';
  }
  return isQuoted ? undefined : { readings: [...new Set([value, olderValue])], end: at };
}

export function parseSettings(written: string): ParsedSettings {
  const text = `${written.replace(/^\ufeff/, '').replaceAll('\r\n', '\n')}\n`;
  const settings: Setting[] = [];
  let firstBad: number | undefined;
  let stem = '';
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  while (at < text.length) {
    if (take(BLANK)) continue;
    const [, section, subsection] = take(SECTION) ?? [];
    if (section !== undefined) {
      stem = `${section.toLowerCase()}.`;
      if (subsection !== undefined) stem += `${subsection.replace(/\\(.)/gs, '$1')}.`;
      continue;
    }
    const [, name, sign] = take(NAME) ?? [];
    if (sign === '\n') continue;
    const read = sign ? readValue(text, at) : undefined;
    if (read) for (const value of read.readings) settings.push(settingOf(stem + name, value));
    else firstBad ??= at;
    at = read ? read.end : text.indexOf('\n', at);
  }
  return {
    settings,
    badLine: firstBad === undefined ? undefined : text.slice(0, firstBad).split('\n').length,
  };
}
