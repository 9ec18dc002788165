export const FILE_RIGHT = {
  EXECUTE: 1,
  WRITE_FILE: 1 << 1,
  READ_FILE: 1 << 2,
  READ_DIR: 1 << 3,
  /** Removing, and making each kind of entry. */
  CHANGE_DIR: 0x1ff0,
  MAKE_BLOCK: 1 << 11,
  REFER: 1 << 13,
  TRUNCATE: 1 << 14,
  IOCTL_DEV: 1 << 15,
} as const;
export const NET_RIGHT = { BIND: 1, CONNECT: 2 } as const;
export const SCOPE = { ABSTRACT_SOCKET: 1, SIGNAL: 2 } as const;

/** The first Landlock ABI with each feature. A later ABI than these is used as the last of them. */
export const FIRST_ABI = { FILES: 1, REFER: 2, TRUNCATE: 3, TCP: 4, IOCTL_DEV: 5, SCOPES: 6 } as const;

/** The rights that the kernel accepts on something other than a folder. */
export const RIGHTS_OF_FILES =
  FILE_RIGHT.EXECUTE | FILE_RIGHT.WRITE_FILE | FILE_RIGHT.READ_FILE | FILE_RIGHT.TRUNCATE;

/** What a layer handles that is only entered to ask a question. No real one has these alone, so a tracer can tell. */
export const PROBE_RIGHTS = FILE_RIGHT.READ_FILE | FILE_RIGHT.READ_DIR | FILE_RIGHT.MAKE_BLOCK;

/** A device that may be opened for reading or for writing takes ioctls, in a layer that handles them. */
export function withIoctls(rights: number, handled: number): number {
  const opens = rights & (FILE_RIGHT.READ_FILE | FILE_RIGHT.WRITE_FILE);
  return opens ? rights | (handled & FILE_RIGHT.IOCTL_DEV) : rights;
}

/** What a layer denies unless it grants it. */
export interface Handled {
  readonly files: number;
  readonly net: number;
  readonly scopes: number;
}

/** The part of `handled` that an ABI knows. */
export function knownTo(abi: number, handled: Handled): Handled {
  const unknown =
    (abi < FIRST_ABI.REFER ? FILE_RIGHT.REFER : 0) | (abi < FIRST_ABI.TRUNCATE ? FILE_RIGHT.TRUNCATE : 0);
  return {
    files: handled.files & ~unknown,
    net: abi < FIRST_ABI.TCP ? 0 : handled.net,
    scopes: abi < FIRST_ABI.SCOPES ? 0 : handled.scopes,
  };
}
