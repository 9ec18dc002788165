import { childPath, parentPath } from '../kernel/byte-path';

interface Mount {
  readonly device: string;
  /** The folder of its file system that it shows. */
  readonly root: string;
  readonly point: string;
  readonly type: string;
  readonly writable: boolean;
}

/** A folder that is mounted by itself (at `point`), and also lies (at `source`) inside the mount at `outer`. */
export interface BoundFolder {
  readonly point: string;
  readonly source: string;
  readonly outer: string;
}

/** Nothing in these can be renamed, and each mount of one may show the same things under another device. */
const KERNEL_VIEWS = ['proc', 'sysfs'];

export const isWithin = (path: string, folder: string): boolean =>
  path.startsWith(folder) && (path.length === folder.length || folder === '/' || path[folder.length] === '/');

export const isKernelPath = (path: string): boolean => /^\/(proc|sys)(\/|$)/.test(path);

function moved(path: string, from: string, to: string): string {
  return path === from ? to : childPath(to, path.slice(childPath(from, '').length));
}

const unquoted = (field: string): string =>
  field.includes('\\')
    ? field.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number(`0o${code}`)))
    : field;

/** As the kernel writes a path in the table. */
const quoted = (path: string): string =>
  path.replace(/[ \t\n\\]/g, (blank) => `\\${blank.charCodeAt(0).toString(8).padStart(3, '0')}`);

/** Where bind mounts show one file under several paths. */
export class MountTable {
  readonly #byPoint = new Map<string, Mount>();
  readonly #found = new Map<string, Mount>();
  /** The mounts whose file system is mounted more than once. */
  readonly #shared: readonly Mount[];
  /** By device, "DEVICE ROOT POINT" as the kernel wrote it, for covered mounts too. */
  readonly #lines = new Map<string, string[]>();

  /** Takes the text of /proc/self/mountinfo. */
  constructor(mountinfo: string) {
    for (const line of mountinfo.split('\n')) {
      const fields = line.split(' ');
      const [device, root, point] = [fields[2], fields[3], fields[4]];
      if (!device || !root || !point) continue;
      const type = fields[fields.indexOf('-') + 1] ?? '';
      const writable = fields[5]?.startsWith('ro') !== true;
      this.#byPoint.set(unquoted(point), {
        device,
        root: unquoted(root),
        point: unquoted(point),
        type,
        writable,
      });
      if (!this.#lines.has(device)) this.#lines.set(device, []);
      this.#lines.get(device)?.push(`${device} ${root} ${point}`);
    }
    this.#shared = [...this.#byPoint.values()].filter(({ device }) => this.#lines.get(device)?.length !== 1);
  }

  /** False without /proc, and for the mount that a `chroot` is in the middle of. */
  shows(path: string): boolean {
    return this.#mountOf(path) !== undefined;
  }

  /** The other paths that show this real path (`whole`), and those that show a part of its tree. */
  otherNames(path: string): { whole: string[]; parts: string[] } {
    const names = { whole: [] as string[], parts: [] as string[] };
    const own = this.#mountOf(path);
    if (!own || this.#lines.get(own.device)?.length === 1) return names;
    const inner = moved(path, own.point, own.root);
    for (const mount of this.#shared) {
      if (mount === own || mount.device !== own.device) continue;
      const isWhole = isWithin(inner, mount.root);
      if (!isWhole && !isWithin(mount.root, inner)) continue;
      const other = isWhole ? moved(inner, mount.root, mount.point) : mount.point;
      if (this.#mountOf(other) === mount && !isWithin(other, path)) {
        names[isWhole ? 'whole' : 'parts'].push(other);
      }
    }
    return names;
  }

  /** A mount beneath the folder that shows something which also lies outside it. */
  borrowedBeneath(folder: string): string | undefined {
    return this.#shared.find(({ point }) => {
      if (point === folder || !isWithin(point, folder)) return false;
      const { whole, parts } = this.otherNames(point);
      return [...whole, ...parts].some((other) => !isWithin(other, folder));
    })?.point;
  }

  /** Another mount of the `proc` or `sysfs` that the path lies in, which is no bind mount of it. */
  twinOf(path: string): string | undefined {
    const own = this.#mountOf(path);
    if (!own || !KERNEL_VIEWS.includes(own.type)) return undefined;
    return [...this.#byPoint.values()].find(({ type, device }) => type === own.type && device !== own.device)
      ?.point;
  }

  /** The bind mounts that something can be moved out of, by way of a wider mount. */
  boundFolders(): BoundFolder[] {
    const wider = this.#shared.filter(({ type, writable }) => writable && !KERNEL_VIEWS.includes(type));
    return this.#shared.flatMap(({ device, root, point }) =>
      (root === '/' ? [] : wider)
        .filter((outer) => outer.device === device && outer.root !== root && isWithin(root, outer.root))
        .map((outer) => ({ point, source: moved(root, outer.root, outer.point), outer: outer.point })),
    );
  }

  /** In the table's own spelling: where these trees lie ("DEVICE PATH"), and the mounts of those devices. */
  describe(paths: readonly string[]): { denied: string[]; known: string[] } {
    const [denied, devices] = [new Set<string>(), new Set<string>()];
    const add = (device: string, inner: string): void => {
      denied.add(`${device} ${quoted(inner)}`);
      devices.add(device);
    };
    for (const path of paths) {
      const own = this.#mountOf(path);
      if (own) add(own.device, moved(path, own.point, own.root));
    }
    const trees = new Set(paths);
    const isBeneath = (path: string): boolean =>
      trees.has(path) || (path !== '/' && isBeneath(parentPath(path)));
    for (const { device, root, point } of this.#byPoint.values()) if (isBeneath(point)) add(device, root);
    return { denied: [...denied], known: [...devices].flatMap((device) => this.#lines.get(device) ?? []) };
  }

  #mountOf(path: string): Mount | undefined {
    if (path === '/') return this.#byPoint.get(path);
    const mount = this.#found.get(path) ?? this.#byPoint.get(path) ?? this.#mountOf(parentPath(path));
    if (mount) this.#found.set(path, mount);
    return mount;
  }
}
