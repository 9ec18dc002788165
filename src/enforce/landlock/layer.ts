// The steps that build one Landlock layer.

import type { Step } from '../../kernel/encode';
import type { Features } from '../../kernel/features';
import {
  FILE_RIGHT,
  FIRST_ABI,
  type Handled,
  knownTo,
  NET_RIGHT,
  RIGHTS_OF_FILES,
  SCOPE,
  withIoctls,
} from '../../kernel/landlock';
import { BASIC, basicRow, FREE_DEVICES } from '../../kernel/privileges/basic';
import type { Confinable } from '../../policy/policy';
import type { PortRange } from '../../policy/port-ranges';
import { type Assignment, type PathGrant, USE } from '../assignment';
import { splitTreesOf } from '../broker/broker';
import { isInTrees } from '../broker/scope';
import type { Drop } from '../drop';
import type { Preconditions } from './preconditions';

export const CONFINED_RIGHTS: Readonly<Record<Confinable, Partial<Handled>>> = {
  file_read: BASIC.file_read.landlock,
  file_write: BASIC.file_write.landlock,
  net_access: BASIC.net_access.landlock,
  proc_exec: { files: FILE_RIGHT.EXECUTE },
  net_privaddr: { net: NET_RIGHT.BIND },
};

function rightsOfUses(uses: number): number {
  return (
    (uses & USE.READ ? FILE_RIGHT.READ_FILE : 0) |
    (uses & USE.LIST ? FILE_RIGHT.READ_DIR : 0) |
    (uses & USE.WRITE ? BASIC.file_write.landlock.files : 0) |
    (uses & USE.EXECUTE ? FILE_RIGHT.EXECUTE : 0)
  );
}

function together(parts: readonly (Partial<Handled> | undefined)[], abi: number): Handled {
  const sum = (kind: keyof Handled): number =>
    parts.reduce((rights, part) => rights | (part?.[kind] ?? 0), 0);
  return knownTo(abi, { files: sum('files'), net: sum('net'), scopes: sum('scopes') });
}

/** procfs forgets an entry that nobody has open, and the rule with it. A descriptor's link leads out of procfs. */
const keepsOpen = (path: string): boolean =>
  path.startsWith('/proc/') && !/^\/proc\/[^/]+\/fd\/\d+$/.test(path);

function grantPath({ path, folder, file, late, optional, seen }: PathGrant, grantable: number): Step[] {
  const rights = {
    folder: withIoctls(rightsOfUses(folder) & grantable, grantable),
    file: withIoctls(rightsOfUses(file) & grantable & RIGHTS_OF_FILES, grantable),
  };
  const keep = keepsOpen(path);
  return rights.folder | rights.file
    ? [{ op: 'path', path, ...rights, follow: late, optional, keep, seen }]
    : [];
}

function grantPorts(ranges: readonly PortRange[] | null, rights: number): Step[] {
  return rights ? (ranges ?? []).map(([first, last]) => ({ op: 'ports', rights, first, last })) : [];
}

function checkPreconditions({ plannedAt, complete, places, links, mounts }: Preconditions): Step[] {
  const steps: Step[] = [
    { op: 'planned', at: plannedAt, complete },
    { op: 'label', text: 'the rules must be resolved again, to keep the denial at' },
    ...links.map(([path, target]): Step => ({ op: 'link', path, target })),
    ...places.map((place): Step => ({ op: 'place', ...place })),
  ];
  if (mounts.denied.length === 0) return steps;
  const text =
    'the rules must be resolved again, to keep the denials under the mounts in /proc/self/mountinfo';
  return [...steps, { op: 'label', text }, { op: 'mounts', ...mounts }];
}

function rightsOf(drop: Drop, abi: number): { sealed: Handled; confined: Handled; denied: Handled } {
  const sealed = together(
    drop.sealed.map((name) => basicRow(name).landlock),
    abi,
  );
  const confined = together(
    [
      ...drop.confined.map((name) => CONFINED_RIGHTS[name]),
      {
        files: drop.governsIoctls ? FILE_RIGHT.IOCTL_DEV : 0,
        scopes: drop.shieldsSupervisor ? SCOPE.SIGNAL : 0,
      },
    ],
    abi,
  );
  return { sealed, confined, denied: together([sealed, confined], abi) };
}

const PLAIN_PATH = { op: 'path', file: 0, follow: false, optional: false, keep: false } as const;

function makeRuleset(denied: Handled, abi: number, checks: readonly Step[] = []): Step[] {
  // Any layer denies renames across folders unless it grants REFER. Before REFER, a layer that is there
  // for the domain alone must still handle some right, and gives it straight back.
  const everywhere = abi >= FIRST_ABI.REFER ? FILE_RIGHT.REFER : denied.files ? 0 : FILE_RIGHT.MAKE_BLOCK;
  return [
    { op: 'label', text: 'cannot make a Landlock ruleset' },
    { op: 'ruleset', handled: { ...denied, files: denied.files | everywhere } },
    ...checks,
    { op: 'label', text: 'cannot grant' },
    ...(everywhere ? [{ ...PLAIN_PATH, path: '/', folder: everywhere }] : []),
  ];
}

function grantAllPorts({ connect, bind }: Assignment, grantable: number): Step[] {
  return [
    { op: 'label', text: 'cannot grant a port' },
    ...grantPorts(connect, grantable & NET_RIGHT.CONNECT),
    ...grantPorts(bind, grantable & NET_RIGHT.BIND),
  ];
}

export function planLayer(drop: Drop, assignment: Assignment, { landlockAbi: abi }: Features): Step[] {
  if (!drop.entersDomain) return [];
  const { preconditions, supervision, tmp } = assignment;
  const { sealed, confined, denied } = rightsOf(drop, abi);
  const files = confined.files & ~sealed.files;
  // What the supervisor does for the command, the command may not do itself.
  const ownPorts = supervision?.hosts
    ? 0
    : supervision?.sockets
      ? NET_RIGHT.BIND
      : NET_RIGHT.BIND | NET_RIGHT.CONNECT;
  const fixed = { late: false, optional: true, folder: 0, file: USE.READ | USE.WRITE };
  return makeRuleset(
    denied,
    abi,
    preconditions && confined.files ? checkPreconditions(preconditions) : [],
  ).concat(
    FREE_DEVICES.flatMap((path) => grantPath({ ...fixed, path }, denied.files)),
    assignment.paths.flatMap((grant) => grantPath(grant, files)),
    tmp !== null && files ? [{ ...PLAIN_PATH, path: '@tmp', folder: files, ofTmp: true }] : [],
    grantAllPorts(assignment, confined.net & ~sealed.net & ownPorts),
  );
}

/** All that the command may write, with each split tree whole. Nothing is lost if one of them has gone. */
function unsplitWriting({ paths, tmp, broker }: Assignment): PathGrant[] {
  const trees = splitTreesOf(broker);
  const whole = (path: string): PathGrant => ({
    path,
    folder: USE.WRITE,
    file: USE.WRITE,
    late: false,
    optional: true,
  });
  // /proc stands for each of its entries, since the command's own do not exist yet.
  const isOfProcess = ({ path }: PathGrant): boolean => keepsOpen(path);
  const outside = paths.filter(
    ({ path, folder, file }) => (folder | file) & USE.WRITE && !isInTrees(trees, path),
  );
  return [
    // The supervisor may have to remove the folder of @tmp.
    ...[
      ...FREE_DEVICES,
      ...trees,
      ...(tmp === null ? [] : [tmp]),
      ...(outside.some(isOfProcess) ? ['/proc'] : []),
    ].map(whole),
    ...outside.filter((grant) => !isOfProcess(grant)).map(({ path, late }) => ({ ...whole(path), late })),
  ];
}

/**
 * The layer around both supervisor and command. It judges the connections that the supervisor's tables do not, and
 * keeps even a faulty broker from writing outside the grants.
 */
export function planSupervisorLayer(
  drop: Drop,
  assignment: Assignment,
  { landlockAbi: abi }: Features,
): Step[] {
  const { hosts, sockets } = assignment.supervision ?? {};
  const { sealed, confined, denied } = rightsOf(drop, abi);
  const writable = assignment.broker ? unsplitWriting(assignment) : [];
  const isBounded = writable.length > 0 && !writable.some(({ path }) => path === '/');
  const handled = {
    files: isBounded ? confined.files & rightsOfUses(USE.WRITE) : 0,
    net: sockets && !hosts ? denied.net & NET_RIGHT.CONNECT : 0,
    scopes: hosts || sockets ? denied.scopes & SCOPE.ABSTRACT_SOCKET : 0,
  };
  if (!(handled.files | handled.net | handled.scopes)) return [];
  return makeRuleset(handled, abi).concat(
    writable.flatMap((grant) => grantPath(grant, handled.files)),
    grantAllPorts(assignment, confined.net & ~sealed.net & handled.net),
  );
}

/** A layer that takes nothing away but signals to processes outside it. */
export const planSignalScope = (abi: number): Step[] =>
  makeRuleset({ files: 0, net: 0, scopes: SCOPE.SIGNAL }, abi);

export const ENTER_LAYER: readonly Step[] = [
  {
    op: 'label',
    text: 'cannot enter a Landlock layer (a process can have 16, and inherits those of the programs that started it)',
  },
  { op: 'enter' },
];
