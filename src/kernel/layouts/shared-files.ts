// What native/supervisor/broker/shared.c is told.

export const TABLE = {
  /** Real paths, each before a NUL: the folders whose files may have hard links elsewhere. */
  SHARED_FOLDERS: 62,
} as const;
