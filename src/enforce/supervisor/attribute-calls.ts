// Every call that changes a mode, an owner, a time or an attribute, and what its arguments are.

import { ERRNO } from '../../kernel/constants';
import { SHAPE, TRAIT } from '../../kernel/layouts/tables';
import { argument, type CallRule, denyCall, trapCall } from '../../kernel/seccomp';
import { encodeRows } from '../../kernel/struct';
import { type Architecture, type Syscall, syscallNumber } from '../../kernel/syscalls';

/** A row of `SHAPE`. The numbers but `request` and `size` are those of arguments. */
interface Shape {
  readonly call: Syscall;
  /** For a call that follows no last link, its twin that does. */
  readonly twin?: Syscall;
  readonly request?: number;
  readonly descriptor?: number;
  readonly path?: number;
  readonly flags?: number;
  /** An extended attribute's. */
  readonly name?: number;
  /** It points to `size` bytes, or to as many as `dataSize` says. */
  readonly data?: number;
  readonly dataSize?: number;
  readonly size?: number;
  readonly traits?: number;
}

const BY_PATH = { path: 0 };
const BY_DESCRIPTOR = { descriptor: 0 };
const AT = { descriptor: 0, path: 1 };
const VALUE = { name: 1, data: 2, dataSize: 3 };
const times = (data: number, size = 32): Partial<Shape> => ({ data, size, traits: TRAIT.SETS_TIMES });
const ioctl = (request: number, size: number): Shape => ({
  call: 'ioctl',
  request,
  ...BY_DESCRIPTOR,
  data: 2,
  size,
});

const shapes = (): readonly Shape[] => [
  { call: 'chmod', ...BY_PATH },
  { call: 'fchmod', ...BY_DESCRIPTOR },
  { call: 'fchmodat', ...AT },
  { call: 'fchmodat2', ...AT, flags: 3 },
  { call: 'chown', ...BY_PATH },
  { call: 'lchown', twin: 'chown', ...BY_PATH },
  { call: 'fchown', ...BY_DESCRIPTOR },
  { call: 'fchownat', ...AT, flags: 4 },
  { call: 'utime', ...BY_PATH, ...times(1, 16) },
  { call: 'utimes', ...BY_PATH, ...times(1) },
  { call: 'futimesat', ...AT, ...times(2) },
  { call: 'utimensat', ...AT, ...times(2), flags: 3 },
  { call: 'setxattr', ...BY_PATH, ...VALUE },
  { call: 'lsetxattr', twin: 'setxattr', ...BY_PATH, ...VALUE },
  { call: 'fsetxattr', ...BY_DESCRIPTOR, ...VALUE },
  { call: 'setxattrat', ...AT, flags: 2, name: 3, data: 4, dataSize: 5, traits: TRAIT.POINTS_TO_VALUE },
  { call: 'removexattr', ...BY_PATH, name: 1 },
  { call: 'lremovexattr', twin: 'removexattr', ...BY_PATH, name: 1 },
  { call: 'fremovexattr', ...BY_DESCRIPTOR, name: 1 },
  { call: 'removexattrat', ...AT, flags: 2, name: 3 },
  { call: 'file_setattr', ...AT, data: 2, dataSize: 3, flags: 4 },
  ioctl(0x40086602, 4), // FS_IOC_SETFLAGS
  ioctl(0x40046602, 4), // FS_IOC32_SETFLAGS
  ioctl(0x401c5820, 28), // FS_IOC_FSSETXATTR
  ioctl(0x40087602, 4), // FS_IOC_SETVERSION
  ioctl(0x40086604, 4), // EXT4_IOC_SETVERSION
  ioctl(0x6609, 0), // EXT4_IOC_MIGRATE
  ioctl(0x40047211, 4), // FAT_IOCTL_SET_ATTRIBUTES
  ioctl(0x4008941a, 8), // BTRFS_IOC_SUBVOL_SETFLAGS
];

// FS_IOC_ENABLE_VERITY and FS_IOC_SET_ENCRYPTION_POLICY set a flag for good, and the first reads the whole file meanwhile.
const SEALING_REQUESTS = [0x40806685, 0x800c6613];

export function attributeCalls(): CallRule[] {
  const requests = shapes().flatMap(({ request }) => request ?? []);
  return [
    ...shapes().flatMap(({ call, request }) => (request ? [] : trapCall(call))),
    trapCall('ioctl', argument(1).is(...requests)),
    denyCall('ioctl', ERRNO.ENOTTY, argument(1).is(...SEALING_REQUESTS)),
  ];
}

export function encodeAttributeCalls(arch: Architecture): Uint8Array {
  return encodeRows(
    SHAPE,
    shapes().flatMap(({ call, twin = call, request = 0, size = 0, traits = 0, ...at }) => {
      const [number, madeAs] = [syscallNumber(call, arch), syscallNumber(twin, arch)];
      if (number === null || madeAs === null) return [];
      const { descriptor = -1, path = -1, flags = -1, name = -1, data = -1, dataSize = -1 } = at;
      const places = { descriptor, path, flags, name, data, data_size: dataSize };
      return { number, made_as: madeAs, request, ...places, fixed_size: size, traits };
    }),
  );
}
