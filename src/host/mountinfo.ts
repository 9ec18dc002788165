// The lines of /proc/self/mountinfo.
import { childPath } from '../kernel/byte-path';
export interface Mount {
  readonly id: string;
  readonly parent: string;
  readonly device: string;
  /** The folder of its file system that it shows. */
  readonly root: string;
  readonly point: string;
  readonly type: string;
  readonly writable: boolean;
  /** The folders that it shows as one, if it is an overlay. */
  readonly layers: readonly string[];
  /** "DEVICE ROOT POINT" as the kernel wrote it. */
  readonly written: string;
}

export function moved(path: string, from: string, to: string): string {
  return path === from ? to : childPath(to, path.slice(childPath(from, '').length));
}

const unquoted = (field: string): string =>
  field.includes('\\')
    ? field.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number(`0o${code}`)))
    : field;

/** As the kernel writes a path in the table. */
export const quoted = (path: string): string =>
  path.replace(/[ \t\n\\]/g, (blank) => `\\${blank.charCodeAt(0).toString(8).padStart(3, '0')}`);

/** The folders that an overlay is made of. A list of lower ones is parted by colons. */
function layersOf(options: string): string[] {
  return options.split(',').flatMap((option) => {
    const [, name, value = ''] = /^(lowerdir\+?|upperdir)=(.*)$/.exec(unquoted(option)) ?? [];
    if (name === undefined) return [];
    const paths = name === 'lowerdir' ? (value.match(/(\\.|[^:\\])+/g) ?? []) : [value];
    return paths
      .map((path) => (name === 'lowerdir+' ? path : path.replace(/\\(.)/g, '$1')))
      .filter((path) => path.startsWith('/'))
      .map((path) => path.replace(/\/+/g, '/').replace(/(.)\/$/, '$1'));
  });
}

export function parseMount(line: string): Mount | undefined {
  const fields = line.split(' ');
  const [id, parent, device, root, point] = fields;
  if (!id || !parent || !device || !root || !point) return undefined;
  const [type = '', , options = ''] = fields.slice(fields.indexOf('-') + 1);
  const writable = fields[5]?.startsWith('ro') !== true;
  const layers = type === 'overlay' ? layersOf(options) : [];
  const written = `${device} ${root} ${point}`;
  return {
    id,
    parent,
    device,
    root: unquoted(root),
    point: unquoted(point),
    type,
    writable,
    layers,
    written,
  };
}
