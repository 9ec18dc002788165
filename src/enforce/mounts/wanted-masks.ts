// Which denials mounts could hold, so that the grants round them need not be split. It makes and tries no mount.
import { entryAt, namesIn } from '../../host/files';
import type { Host } from '../../host/host';
import { mountTableOf } from '../../host/mount-table';
import { childPath, isKernelPath, isWithin, parentPath } from '../../kernel/byte-path';
import type { Mask } from '../../kernel/encode';
import { searchDeniedTree } from '../../policy/denied-files';
import { isPathEntry, type PathEntry, type Policy } from '../../policy/policy';
import { USE } from '../assignment';
import { isDenialIn } from '../broker/scope';
import { isInWritableFolder, isMissingWhereWritable, isUnderMask, keepsLinks } from './mask-scope';
import { mountListOf } from './mount-list';

const DENIED_USE = { file_read: USE.READ, file_write: USE.WRITE, proc_exec: USE.EXECUTE, unix_socket: 0 };

export class WantedMasks {
  /** In the order in which they are made. It is empty where none is needed. */
  readonly list: readonly Mask[];
  /** The `USE` bits that a mount denies at each path. */
  readonly denied = new Map<string, number>();
  /** Folders of which Landlock holds all but the names. */
  readonly unlisted = new Set<string>();
  /** Symbolic links that a mount keeps from being replaced. */
  readonly links = new Set<string>();
  readonly #policy: Policy;
  readonly #host: Host;
  /** What exceptions open, and the links on the way there. A mount above one would cover it too. */
  readonly #excepted: readonly string[];

  /** In `writingHeld`, no denial of writing needs a mount. */
  constructor(policy: Policy, host: Host, writingHeld: readonly string[] = []) {
    this.#policy = policy;
    this.#host = host;
    this.#excepted = policy.entries.flatMap((entry) =>
      entry.effect === 'grant' && entry.origin?.rule.except && isPathEntry(entry)
        ? [entry.object.path, ...entry.place.links].map(parentPath)
        : [],
    );
    for (const entry of policy.entries) {
      if (entry.effect !== 'deny' || !isPathEntry(entry) || !isUnderMask(entry, policy)) continue;
      if (entry.access !== 'file_write' || !isDenialIn(writingHeld, entry)) this.#add(entry);
    }
    const isNeeded = this.denied.size + this.unlisted.size + this.links.size > 0;
    this.list = isNeeded ? mountListOf(this, policy, host) : [];
  }

  holds(path: string): boolean {
    return this.denied.has(path) || this.links.has(path);
  }

  #add(entry: PathEntry): void {
    const { access, object, via, place, origin } = entry;
    const [policy, host] = [this.#policy, this.#host];
    if (!origin || !DENIED_USE[access] || object.match !== 'tree' || via === 'link' || origin.location?.own)
      return;
    if (isMissingWhereWritable(place.path, policy, host) && !keepsLinks(entry)) return;
    for (const link of [...place.links, ...(origin.location?.links ?? [])]) {
      for (const name of mountTableOf(host).sameFiles(link))
        if (!isKernelPath(name) && isInWritableFolder(name, policy)) this.links.add(name);
    }
    const { path } = object;
    const type = entryAt(host, path)?.type;
    const isDevice = isWithin(path, '/dev') && !isWithin(path, '/dev/shm');
    // A read-only mount stops no writing to a device or a pipe.
    if ((type !== 'file' && type !== 'folder') || path === '/' || isKernelPath(path) || isDevice) return;
    if (type === 'folder' && this.#excepted.some((folder) => isWithin(folder, path))) return;
    if (isInWritableFolder(path, policy)) {
      const { hardLinked } = searchDeniedTree(host, path, origin.rule);
      for (const name of [path, ...this.#hardLinksOnTheWay(path, hardLinked)])
        this.denied.set(name, (this.denied.get(name) ?? 0) | DENIED_USE[access]);
    } else if (type === 'folder' && access === 'file_read') this.unlisted.add(path);
  }

  /** The other names of these files in the folders above a denied path. A split grant would have left them out too. */
  #hardLinksOnTheWay(path: string, identities: ReadonlySet<string>): string[] {
    if (identities.size === 0 || path === '/') return [];
    const folder = parentPath(path);
    const siblings = (namesIn(this.#host, folder) ?? []).map((name) => childPath(folder, name));
    return [
      ...siblings.filter((name) => identities.has(entryAt(this.#host, name)?.identity ?? '')),
      ...this.#hardLinksOnTheWay(folder, identities),
    ];
  }
}
