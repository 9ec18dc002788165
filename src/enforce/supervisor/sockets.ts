// The named unix sockets that the rules leave reachable. The supervisor compares real paths at each connect.

import { FileView } from '../../host/file-view';
import { locatePath } from '../../host/locate';
import { childPath, parentPath } from '../../kernel/byte-path';
import type { Rule } from '../../model/language/rule';
import { findPathTarget, type PathTarget } from '../../policy/locate-rule';
import { type RuleFinding, showPath } from '../notes';
import type { PathPattern, SocketGrants } from './supervision';

const EVERY_SOCKET: PathPattern = { path: '/', match: 'tree' };
/** Services that look up any name for whoever connects. */
const RESOLVERS = [
  '/run/nscd/socket',
  '/run/systemd/resolve/io.systemd.Resolve',
  '/run/dbus/system_bus_socket',
];

export const SOCKETS_STAY = 'every named socket stays reachable';

const MOVED_IN =
  'a socket that it may move there can be reached too, if that is newer than the launch or the tree is large';

export const namesSockets = ({ subjects }: Rule): boolean => subjects?.includes('unix_socket') === true;

export interface SocketContext {
  readonly home: string | undefined;
  /** A host, an address or `@loopback` closes what no rule grants. */
  readonly isClosed: boolean;
  /** Only some names may be looked up. */
  readonly filtersNames: boolean;
  /** Why there is no supervisor, if so. */
  readonly lack: string | undefined;
}

/** Answers in steps that grow with a path's length, not with the number of patterns. */
class PatternSet {
  readonly #paths = { exact: new Set<string>(), tree: new Set<string>(), prefix: new Set<string>() };

  constructor(patterns: readonly PathPattern[]) {
    for (const { path, match } of patterns) this.#paths[match].add(path);
  }

  covers({ path, match }: PathPattern): boolean {
    const { exact, tree, prefix } = this.#paths;
    if (match === 'exact' && exact.has(path)) return true;
    for (let end = 1; prefix.size > 0 && end <= path.length; end++)
      if (prefix.has(path.slice(0, end))) return true;
    for (let folder = match === 'prefix' ? parentPath(path) : path; ; folder = parentPath(folder)) {
      if (tree.has(folder) || folder === '/') return tree.has(folder);
    }
  }
}

/** Whether the rules leave a socket at this real path reachable. */
export function reachableUnder(sockets: SocketGrants | null | undefined): (path: string) => boolean {
  if (!sockets) return () => true;
  const [granted, denied] = [new PatternSet(sockets.granted), new PatternSet(sockets.denied)];
  return (path) => granted.covers({ path, match: 'exact' }) && !denied.covers({ path, match: 'exact' });
}

function grantedBy({ finding, object, location, stem }: PathTarget): PathPattern[] {
  const { path, entry, own } = location;
  // A rule on other things as well has had its say about them, and need not name a socket.
  const isOnlySockets = finding.rule.privileges.length === 0;
  const nothing = (why: string): PathPattern[] => {
    if (isOnlySockets) finding.warn('stricter', `nothing is granted: ${why}`);
    return [];
  };
  if (own) return nothing("write the socket's own path, not one through /proc/self");
  if (stem !== undefined) return [{ path: childPath(path, stem), match: 'prefix' }];
  const isFolder = entry?.type === 'folder';
  if (object.match === 'tree' && entry && !isFolder)
    return nothing(`${showPath(path)} is not a folder; leave out the /*`);
  if (object.match === 'tree' || (object.match === 'literal' && isFolder)) return [{ path, match: 'tree' }];
  if (isFolder) return nothing('a folder is no socket; add /* for those in its tree');
  if (entry?.type === 'file') return nothing(`${showPath(path)} is not a socket`);
  return [{ path, match: 'exact' }];
}

/** A denial takes in whatever stands at its path or comes to, wherever that is mounted. */
function deniedBy({ finding, location, stem }: PathTarget, view: FileView): PathPattern[] {
  if (location.own) {
    if (namesSockets(finding.rule))
      finding.warn(
        'partial',
        "no effect on sockets: write the socket's own path, not one through /proc/self",
      );
    return [];
  }
  const trees = (path: string): PathPattern[] => {
    const { whole, parts } = view.mounts.otherNames(path);
    return [path, ...whole, ...parts].map((name) => ({ path: name, match: 'tree' }));
  };
  if (stem === undefined && location.path === '/') return [EVERY_SOCKET];
  finding.say(
    'partial',
    'a socket stays reachable under a name outside it: a hard link, or a place that it is moved to',
  );
  if (stem === undefined) return trees(location.path);
  const folders = [location.path, ...view.mounts.otherNames(location.path).whole];
  const matches = (view.namesStartingWith(location.path, stem) ?? []).map(
    (name) => locatePath(view, childPath(location.path, name)).path,
  );
  return [
    ...folders.map((folder): PathPattern => ({ path: childPath(folder, stem), match: 'prefix' })),
    ...matches.flatMap(trees),
  ];
}

export function resolveSocketRules(findings: readonly RuleFinding[], context: SocketContext): SocketGrants {
  const view = new FileView();
  const rules = findings.flatMap((finding) => {
    const { rule } = finding;
    if (rule.object.kind !== 'path' || !(rule.privileges === 'all' || namesSockets(rule))) return [];
    if (namesSockets(rule)) finding.needSupervisor(context.lack, SOCKETS_STAY);
    else if (rule.deny && context.lack !== undefined) finding.say('partial', SOCKETS_STAY);
    if (context.lack !== undefined) return [];
    const target = findPathTarget(finding, rule.object, { view, home: context.home });
    return [{ finding, patterns: rule.deny ? deniedBy(target, view) : grantedBy(target) }];
  });
  const grants = rules.filter(({ finding }) => !finding.rule.deny);
  const denied = rules.flatMap(({ finding, patterns }) => (finding.rule.deny ? patterns : []));
  const denials = new PatternSet(denied);
  const resolvers = (context.filtersNames ? RESOLVERS : [])
    .map((path) => locatePath(view, path))
    .flatMap(({ path, entry }): PathPattern[] => (entry ? [{ path, match: 'exact' }] : []))
    .filter((socket) => !denials.covers(socket));
  for (const { finding, patterns } of grants) {
    const own = new PatternSet(patterns);
    const resolver = resolvers.find((socket) => own.covers(socket));
    if (resolver) finding.warn('partial', `any name can be looked up through ${showPath(resolver.path)}`);
    if (namesSockets(finding.rule) && patterns.length > 0 && !own.covers(EVERY_SOCKET))
      finding.say('partial', MOVED_IN);
    if (namesSockets(finding.rule) && patterns.some((pattern) => denials.covers(pattern)))
      finding.warn('stricter', 'no socket is granted: a denial covers it, and wins over every grant');
  }
  const isOpen = !context.isClosed && !grants.some(({ finding }) => namesSockets(finding.rule));
  return { granted: isOpen ? [EVERY_SOCKET] : grants.flatMap(({ patterns }) => patterns), denied };
}
