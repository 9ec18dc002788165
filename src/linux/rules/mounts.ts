import { childPath, parentPath } from './byte-path';

interface Mount {
  readonly device: string;
  /** The folder of its file system that it shows. */
  readonly root: string;
  readonly point: string;
}

const isWithin = (path: string, folder: string): boolean =>
  path === folder || path.startsWith(childPath(folder, ''));

function moved(path: string, from: string, to: string): string {
  return path === from ? to : childPath(to, path.slice(childPath(from, '').length));
}

/** Where bind mounts show one file under several paths. */
export class MountTable {
  readonly #byPoint = new Map<string, Mount>();
  /** The mounts whose file system is mounted more than once. */
  readonly #shared: readonly Mount[];

  /** Takes the text of /proc/self/mountinfo. */
  constructor(mountinfo: string) {
    for (const line of mountinfo.split('\n')) {
      const [, , device, root, point] = line
        .split(' ', 5)
        .map((field) =>
          field.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number(`0o${code}`))),
        );
      if (device && root && point) this.#byPoint.set(point, { device, root, point });
    }
    const mounts = [...this.#byPoint.values()];
    const counts = new Map<string, number>();
    for (const { device } of mounts) counts.set(device, (counts.get(device) ?? 0) + 1);
    this.#shared = mounts.filter(({ device }) => counts.get(device) !== 1);
  }

  /** The other paths that show this real path (`whole`), and those that show a part of its tree. */
  otherNames(path: string): { whole: string[]; parts: string[] } {
    const names = { whole: [] as string[], parts: [] as string[] };
    const own = this.#mountOf(path);
    if (!own) return names;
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

  #mountOf(path: string): Mount | undefined {
    const mount = this.#byPoint.get(path);
    return mount || path === '/' ? mount : this.#mountOf(parentPath(path));
  }
}
