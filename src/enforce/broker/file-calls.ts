// The calls that the broker is handed, what their arguments are, and its tables.
import { ERRNO, OPEN } from '../../kernel/constants';
import { ACTION, FILE_CALL, TABLE } from '../../kernel/layouts/broker';
import { argument, type CallRule, denyCall, trapCall, WORD, wordAt } from '../../kernel/seccomp';
import { encodeRows } from '../../kernel/struct';
import { type Architecture, type Syscall, syscallNumber } from '../../kernel/syscalls';
import type { SupervisorPart } from '../supervisor/part';
import type { Supervision } from '../supervisor/supervision';
import type { Broker, BrokeredReading } from './broker';
import { sharedFolderTables } from './shared-files';

/** A row of `FILE_CALL`. The numbers but `action` and `fixedFlags` are those of arguments. */
interface FileCall {
  readonly call: Syscall;
  readonly action: number;
  readonly fromFolder?: number;
  readonly fromPath?: number;
  readonly folder?: number;
  readonly path: number;
  readonly flags?: number;
  readonly fixedFlags?: number;
  readonly mode?: number;
  readonly value?: number;
}

const AT_REMOVEDIR = 0x200;
const O_DIRECTORY = { x64: 0o200000, arm64: 0o40000 } as const;
const RLIMIT_LOCKS = 10;
const AT = { folder: 0, path: 1 };
const FROM_TO = { fromPath: 0, path: 1 };
const FROM_AT_TO_AT = { fromFolder: 0, fromPath: 1, folder: 2, path: 3 };

const fileCalls = (): readonly FileCall[] => [
  { call: 'openat', action: ACTION.OPEN, ...AT, flags: 2, mode: 3 },
  { call: 'open', action: ACTION.OPEN, path: 0, flags: 1, mode: 2 },
  { call: 'creat', action: ACTION.OPEN, path: 0, fixedFlags: OPEN.WRONLY | OPEN.CREAT | OPEN.TRUNC, mode: 1 },
  { call: 'openat2', action: ACTION.OPEN_HOW, ...AT, value: 2, mode: 3 },
  { call: 'truncate', action: ACTION.TRUNCATE, path: 0, value: 1 },
  { call: 'mkdir', action: ACTION.MAKE_FOLDER, path: 0, mode: 1 },
  { call: 'mkdirat', action: ACTION.MAKE_FOLDER, ...AT, mode: 2 },
  { call: 'mknod', action: ACTION.MAKE_NODE, path: 0, mode: 1, value: 2 },
  { call: 'mknodat', action: ACTION.MAKE_NODE, ...AT, mode: 2, value: 3 },
  { call: 'symlink', action: ACTION.MAKE_SYMLINK, ...FROM_TO },
  { call: 'symlinkat', action: ACTION.MAKE_SYMLINK, fromPath: 0, folder: 1, path: 2 },
  { call: 'unlink', action: ACTION.REMOVE, path: 0 },
  { call: 'rmdir', action: ACTION.REMOVE, path: 0, fixedFlags: AT_REMOVEDIR },
  { call: 'unlinkat', action: ACTION.REMOVE, ...AT, flags: 2 },
  { call: 'link', action: ACTION.LINK, ...FROM_TO },
  { call: 'linkat', action: ACTION.LINK, ...FROM_AT_TO_AT, flags: 4 },
  { call: 'rename', action: ACTION.RENAME, ...FROM_TO },
  { call: 'renameat', action: ACTION.RENAME, ...FROM_AT_TO_AT },
  { call: 'renameat2', action: ACTION.RENAME, ...FROM_AT_TO_AT, flags: 4 },
];

function trap({ call, action, flags }: FileCall): CallRule {
  if (action !== ACTION.OPEN || flags === undefined) return trapCall(call);
  const changes = OPEN.ACCMODE | OPEN.CREAT | OPEN.TRUNC;
  return trapCall(call, argument(flags, changes).isNot(0), argument(flags, OPEN.PATH).is(0));
}

/** An O_PATH descriptor reads nothing, and Landlock does not judge it. */
function readingCalls({ opensFiles, opensFolders }: BrokeredReading, arch: Architecture): CallRule[] {
  if (!opensFiles) return [];
  const passed = OPEN.PATH | (opensFolders ? 0 : O_DIRECTORY[arch]);
  const opens = fileCalls().flatMap(({ call, action, flags }) =>
    action === ACTION.OPEN && flags !== undefined ? trapCall(call, argument(flags, passed).is(0)) : [],
  );
  return [...opens, trapCall('execve'), trapCall('execveat')];
}

/** See native/supervisor/broker/layers.h. A call that only asks for Landlock's version, or for the limit, passes. */
const layerCalls = (): CallRule[] => [
  trapCall('landlock_create_ruleset', argument(2).is(0)),
  trapCall('landlock_restrict_self'),
  denyCall('setrlimit', ERRNO.EPERM, argument(0).is(RLIMIT_LOCKS)),
  ...[0, 4].map((half) =>
    denyCall(
      'prlimit64',
      ERRNO.EPERM,
      argument(1).is(RLIMIT_LOCKS),
      wordAt(WORD.ARGUMENTS + 8 * 2 + half).isNot(0),
    ),
  ),
];

function encodeFileCalls(arch: Architecture): Uint8Array {
  return encodeRows(
    FILE_CALL,
    fileCalls().flatMap(({ call, action, path, fixedFlags = 0, ...at }) => {
      const number = syscallNumber(call, arch);
      const { fromFolder = -1, fromPath = -1, folder = -1, flags = -1, mode = -1, value = -1 } = at;
      const places = { from_folder: fromFolder, from_path: fromPath, folder, path, flags, mode, value };
      return number === null ? [] : { number, action, fixed_flags: fixedFlags, ...places };
    }),
  );
}

export function brokerPart(
  { paths, reading, sharedFolders }: Broker,
  { hosts, sockets }: Supervision,
  arch: Architecture,
): SupervisorPart {
  const rows = paths.map(([role, path]) => `${role}${path}\0`).join('');
  return {
    tables: [
      { id: TABLE.BROKER_PATHS, bytes: Buffer.from(rows, 'latin1') },
      { id: TABLE.FILE_CALLS, bytes: encodeFileCalls(arch) },
      ...sharedFolderTables(sharedFolders),
      ...(hosts || sockets ? [] : [{ id: TABLE.BINDS_ONLY, bytes: Uint8Array.of(1) }]),
    ],
    calls: [...fileCalls().map(trap), ...readingCalls(reading, arch), trapCall('bind'), ...layerCalls()],
  };
}
