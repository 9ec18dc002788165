import { isWithin, parentPath } from '../kernel/byte-path';
import { locateRoot } from './above-root';
import { realPath, textAt } from './files';
import type { Host } from './host';
import type { Mount } from './mountinfo';
import { moved, parseMount, quoted } from './mountinfo';

/** A folder that is mounted by itself (at `point`), and also lies (at `source`) inside the mount at `outer`. */
export interface BoundFolder {
  readonly point: string;
  readonly source: string;
  readonly outer: string;
}

/** Nothing in these can be renamed, and each mount of one may show the same things under another device. */
const KERNEL_VIEWS = ['proc', 'sysfs'];

/** What the table needs to know of the files. */
export interface MountedFiles {
  /** The real path of a folder, if there is one. */
  realFolder(path: string): string | undefined;
  /** For a `chroot` in the middle of a mount, which the kernel leaves out: one of `mounts`, and where in its file system the root lies. */
  locateRoot(mounts: readonly Mount[]): readonly [mount: Mount, root: string] | undefined;
}

export interface OtherNames {
  /** The other paths that show a real path. */
  readonly whole: string[];
  /** Those that show a part of its tree. */
  readonly parts: string[];
}

/** Where bind mounts and overlays show one file under several paths. */
export class MountTable {
  /** By "PARENT POINT". A mount whose parent is not listed has an empty one. */
  readonly #byPlace = new Map<string, Mount>();
  readonly #found = new Map<string, Mount | undefined>();
  /** The mounts that no other one hides. */
  readonly #visible: readonly Mount[];
  /** Those of them whose file system is mounted more than once. */
  readonly #shared: readonly Mount[];
  readonly #overlays: readonly Mount[];
  /** By device, for hidden mounts too. */
  readonly #byDevice = new Map<string, Mount[]>();

  /** Takes the text of /proc/self/mountinfo. */
  constructor(mountinfo: string, files: MountedFiles) {
    const mounts = mountinfo.split('\n').flatMap((line) => parseMount(line) ?? []);
    const ids = new Set(mounts.map(({ id }) => id));
    for (const mount of mounts) {
      const parent = mount.parent !== mount.id && ids.has(mount.parent) ? mount.parent : '';
      this.#byPlace.set(`${parent} ${mount.point}`, mount);
    }
    const isVisible = (mount: Mount): boolean => this.#mountOf(mount.point) === mount;
    const located = this.shows('/') ? undefined : files.locateRoot(mounts.filter(isVisible));
    if (located) {
      mounts.push({ ...located[0], id: '', root: located[1], point: '/' });
      this.#byPlace.set(' /', mounts.at(-1) as Mount);
      this.#found.clear();
    }
    for (const mount of mounts) {
      if (!this.#byDevice.has(mount.device)) this.#byDevice.set(mount.device, []);
      this.#byDevice.get(mount.device)?.push(mount);
    }
    this.#visible = mounts.filter(isVisible);
    this.#shared = this.#visible.filter(({ device }) => this.#byDevice.get(device)?.length !== 1);
    // A container's layers are named as its host sees them, and so are mostly not there.
    this.#overlays = this.#visible
      .filter(({ layers }) => layers.length > 0)
      .map((mount) => ({ ...mount, layers: mount.layers.flatMap((path) => files.realFolder(path) ?? []) }))
      .filter(({ layers }) => layers.length > 0);
  }

  /** False without /proc, and for the mount that a `chroot` is in the middle of, unless another mount tells of it. */
  shows(path: string): boolean {
    return this.#mountOf(path) !== undefined;
  }

  /** Every path at which bind mounts show this very file or folder, and so at which a grant on it counts. */
  sameFiles(path: string): string[] {
    return [path, ...this.#boundNames(path).whole];
  }

  otherNames(path: string): OtherNames {
    const names = this.#boundNames(path);
    if (this.#overlays.length === 0) return names;
    const add = (kind: keyof OtherNames, other: string): void => {
      for (const name of this.sameFiles(other))
        if (!isWithin(name, path) && !isWithin(path, name) && !names[kind].includes(name))
          names[kind].push(name);
    };
    const sources = new Set([path, ...names.whole]);
    const reach = (other: string): void => {
      add('whole', other);
      for (const name of this.sameFiles(other)) sources.add(name);
    };
    const toLayers = (source: string): void => {
      const own = this.#mountOf(source);
      for (const { id, root, point, layers } of this.#overlays)
        if (id === own?.id) for (const layer of layers) reach(moved(moved(source, point, root), '/', layer));
    };
    const toOverlays = (source: string): void => {
      for (const { root, point, layers } of this.#overlays) {
        for (const shown of layers.map((layer) => moved(root, '/', layer))) {
          if (isWithin(source, shown)) reach(moved(source, shown, point));
          else if (isWithin(shown, source)) add('parts', point);
        }
      }
    };
    // Overlays can share a layer, and Linux lets them lie two deep.
    for (const step of [toLayers, toLayers, toOverlays, toOverlays])
      for (const source of [...sources]) step(source);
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
    return this.#visible.find(({ type, device }) => type === own.type && device !== own.device)?.point;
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
    for (const { device, root, point } of this.#visible) if (isBeneath(point)) add(device, root);
    const known = [...devices]
      .flatMap((device) => this.#byDevice.get(device) ?? [])
      .map(({ written }) => written);
    return { denied: [...denied], known };
  }

  #boundNames(path: string): OtherNames {
    const names: OtherNames = { whole: [], parts: [] };
    const own = this.#mountOf(path);
    if (!own || this.#byDevice.get(own.device)?.length === 1) return names;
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

  /** Walks the path as the kernel does, since a mount hides all that were made at or beneath its point before. */
  #mountOf(path: string): Mount | undefined {
    if (path === '/') return this.#byPlace.get(' /');
    if (this.#found.has(path)) return this.#found.get(path);
    let mount = this.#mountOf(parentPath(path));
    let top = this.#byPlace.get(`${mount?.id ?? ''} ${path}`);
    for (; top; top = this.#byPlace.get(`${top.id} ${path}`)) mount = top;
    this.#found.set(path, mount);
    return mount;
  }
}

const tables = new WeakMap<Host, MountTable>();

/** It is empty where /proc cannot be read. Comparing inodes then still catches a mount that is a sibling. */
export function mountTableOf(host: Host): MountTable {
  const known = tables.get(host);
  if (known) return known;
  const table = new MountTable(textAt(host, '/proc/self/mountinfo', 'latin1') ?? '', {
    realFolder: (path) => realPath(host, path),
    locateRoot: (mounts) => locateRoot(mounts, host),
  });
  tables.set(host, table);
  return table;
}
