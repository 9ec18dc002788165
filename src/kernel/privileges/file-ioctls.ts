// Landlock judges a file when it is opened, and is not asked about its ioctls. Some file systems have requests that
// make, copy, remove or read other files, such as a Btrfs snapshot of a folder that is only open for listing.
// So of each file system's requests only those pass that are known to be harmless, and later ones are refused too.
import { ERRNO } from '../constants';
import { argument, type CallRule, type Condition, denyCall } from '../seccomp';

/** A request has its type in the second byte and its number in the first. Its size and direction vary. */
const [TYPE, NUMBER] = [0xff00, 0xff];

/**
 * By type, the numbers that only tell of the open file or its file system, that need it open for writing, that
 * leave every name and content as it is, or that set attributes, which `@strict-write` governs.
 */
const HARMLESS: Readonly<Record<number, readonly (readonly number[])[]>> = {
  // Generic. The UUID, the sysfs path and the integrity metadata.
  21: [[0, 1, 2]],
  // 'X': XFS, and generic ones that began there. Left out: all that work by handle or list inodes and their
  // parents, ALLOCSP, SWAPEXT and shutting down.
  88: [
    [30, 31, 32, 45], // attributes
    [40, 41, 42, 43, 57, 129, 130, 131], // fallocate and exchanging ranges, on files that are open for writing
    [38, 44, 56, 59, 61, 65, 100, 113, 115, 124, 126], // maps, geometry and counts
    [58, 60, 64, 110, 111, 112, 114, 119, 120, 121], // scrub, grow, reserve, freeze, thaw and trim
  ],
  // 'f': ext4, and generic ones that began there. Left out: MOVE_EXT, SWAP_BOOT and removing an encryption key.
  102: [
    [1, 2, 3, 4, 5, 6, 9], // attributes
    [11, 12, 18, 40, 41, 42], // FIEMAP and other extent caches
    [7, 8, 16, 43, 44, 45], // resize, checkpoint, the UUID and the settings
    [19, 20, 21, 22, 23, 26, 27, 133, 134, 135], // encryption and verity
  ],
  // ZFS, on a file: getting the DOS flags, and rewriting what is open for writing.
  131: [[1, 3]],
  // Btrfs, and generic ones that began there. Left out: snapshots, send and receive, searching the trees, the paths
  // of inodes, all that name a device, and encoded reads, which do not ask whether the file is open for reading.
  148: [
    [9, 13, 54], // FICLONE, FICLONERANGE and FIDEDUPERANGE
    [25, 26, 49, 50, 57], // flags, label and features
    [18, 20, 30, 31, 52, 60, 61], // the ids of subvolumes, space and devices; 18 also names folders to CAP_SYS_ADMIN
    [2, 3, 8, 12, 16, 22, 27, 28, 29, 32, 33, 34, 65], // defragment, resize, sync, balance and scrub
    [40, 41, 42, 43, 44, 45, 46], // quotas
  ],
  // bcachefs: the UUID, usage, the superblock and a disk's index. Subvolumes are left out.
  188: [[1, 11, 12, 13, 18, 21]],
  // F2FS: collecting garbage, checkpoints, resizing and getters. Left out: moving ranges.
  245: [[6, 7, 10, 11, 12, 14, 15, 16, 17, 21]],
};

/** By type, those that change files or trees without the right to write, but show nothing that could not be read. */
const ONLY_WRITING: Readonly<Record<number, readonly number[]>> = {
  // Removing an encryption key.
  102: [24, 25],
  // ZFS: setting the DOS flags.
  131: [2],
  // Btrfs: making an empty subvolume, and removing one. START_SYNC shares the number 24.
  148: [14, 15, 24, 63],
  // bcachefs: removing a subvolume. The request that makes one also takes snapshots.
  188: [17],
  // F2FS: atomic writes, which older kernels let truncate a file that is open for reading, pinning and compressing.
  245: [1, 2, 3, 4, 5, 8, 13, 18, 19, 20, 22, 23, 24, 25],
};

/** /dev/zfs takes requests without a size, however it was opened. They send, roll back and destroy whole datasets. */
const ZFS_CONTROL = 0x5a00;
/** The lists and the state of pools and datasets. */
const ZFS_QUERIES = [0x04, 0x05, 0x12, 0x13, 0x14, 0x15, 0x27];

/** It makes a file at any path. Devices share its type. */
const OCFS2_IOC_REFLINK = 0x40186f04;

const ofType = (type: string): Condition => argument(1, TYPE).is(Number(type) << 8);

export const NO_WRITING_FILE_IOCTLS: readonly CallRule[] = Object.entries(ONLY_WRITING).map(
  ([type, numbers]) => denyCall('ioctl', ERRNO.EPERM, ofType(type), argument(1, NUMBER).is(...numbers)),
);

/** With `NO_WRITING_FILE_IOCTLS`, only the harmless ones are left. */
export const NO_REVEALING_FILE_IOCTLS: readonly CallRule[] = [
  ...Object.entries(HARMLESS).map(([type, numbers]) =>
    denyCall(
      'ioctl',
      ERRNO.EPERM,
      ofType(type),
      argument(1, NUMBER).isNot(...numbers.flat(), ...(ONLY_WRITING[Number(type)] ?? [])),
    ),
  ),
  denyCall(
    'ioctl',
    ERRNO.EPERM,
    argument(1, 0xffffff00).is(ZFS_CONTROL),
    argument(1, NUMBER).isNot(...ZFS_QUERIES),
  ),
  denyCall('ioctl', ERRNO.EPERM, argument(1).is(OCFS2_IOC_REFLINK)),
];
