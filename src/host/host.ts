// Every question that planning asks of the machine. Nothing from here to src/planner has another way to ask, and the
// linter keeps it so. That is how `--compile` knows all that a plan depends on: it wraps the live host in a recording one.
// Paths are bytes, as src/kernel/byte-path.ts describes. A relative one starts at the host's working folder.
import type { Addon } from '../kernel/addon';
import type { SeenFile } from '../kernel/encode';

/** As Node names it, such as `ENOENT`. */
export type ErrorCode = string;

export type FileType = 'folder' | 'link' | 'file' | 'socket' | 'special';

export interface FileEntry extends SeenFile {
  readonly type: FileType;
  /** Its device and inode. Landlock ties a rule to these, under whichever name the file is reached. */
  readonly identity: string;
  readonly hardLinked: boolean;
}

export interface FileStatus {
  readonly type: FileType;
  readonly size: number;
  readonly mode: number;
  readonly owner: number;
  readonly group: number;
}

export interface FolderChild {
  readonly name: string;
  readonly type: FileType;
}

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

/** `changed` is the time of its last change, in nanoseconds, from before it was read. */
export interface SecretFile {
  readonly bytes: Buffer;
  readonly changed: bigint;
}

/** A file with its text, or a symbolic link. Its name may have folders in it. */
export type MadeFile = { readonly name: string } & ({ readonly text: string } | { readonly link: string });

export interface FileEdit {
  /** It may have folders in it, which are made. */
  readonly name: string;
  /** Gives the new text, or nothing to leave the file alone. A missing file counts as empty. */
  readonly change: (bytes: Buffer) => string | undefined;
  readonly owner: Owner | undefined;
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** The calls that probe the kernel and look up accounts. None of them leaves a change behind. */
export type Kernel = Pick<
  Addon,
  'call' | 'state' | 'tryPlan' | 'findUser' | 'findGroup' | 'locked' | 'memory'
>;

export interface Host {
  readonly environment: Environment;
  /** The Node that runs this code. */
  readonly nodePath: string;
  /** Where ppriv is installed. */
  readonly packageFolder: string;
  readonly kernel: Kernel;
  /** In milliseconds. All that this host has seen, it has seen since then. */
  readonly startedAt: number;
  /** The same machine, for answers that a plan uses and does not depend on. A compiled file stays fresh when those change. */
  unrecorded(): Host;
  /** What is at the path, without following a last link. */
  lookUp(path: string): FileEntry | ErrorCode;
  /** What the path leads to. */
  status(path: string): FileStatus | ErrorCode;
  /** The sorted names in a folder that start with `stem`. */
  list(folder: string, stem?: string): readonly string[] | ErrorCode;
  /** All names with their types, which most file systems tell without a look at each entry. */
  children(folder: string): readonly FolderChild[] | ErrorCode;
  readLink(path: string): { readonly path: string } | ErrorCode;
  realPath(path: string): { readonly path: string } | ErrorCode;
  /** `mode` is as for access(2). Returns nothing if that use is allowed. */
  access(path: string, mode: number): ErrorCode | undefined;
  /** At most `length` bytes of a file. It never waits, even if a pipe has been put in the file's place. */
  read(path: string, length?: number, offset?: number): Buffer | ErrorCode;
  /** The first `length` bytes of a policy that the user has named. That may be a pipe, so it waits. */
  readPolicy(path: string, length: number): Buffer | ErrorCode;
  /** As `read`, for a file of which a compiled plan must keep no byte. */
  readSecret(path: string, length: number): SecretFile | ErrorCode;
  /** The magic number of statfs(2). */
  fileSystemType(path: string): number | ErrorCode;
  /**
   * Makes a folder for its owner alone, and those above it, unless it is there. Planning does this
   * because a folder must exist to be granted. `owner` is for a command that will run as another user.
   */
  makeFolder(path: string, owner?: Owner): ErrorCode | undefined;
  /** Makes a folder of ppriv's own hold these. What is right already is left alone. */
  makeFiles(folder: string, files: readonly MadeFile[]): ErrorCode | undefined;
  /** Changes a file in a folder that confined commands write, and follows no link that is in there. */
  editFile(folder: string, edit: FileEdit): ErrorCode | undefined;
  /** What a program prints when it is run in the root folder, if it succeeds. */
  ask(program: string, args: readonly string[], environment: Environment, owner?: Owner): string | undefined;
  /** Those of the folders that lie above the root of a `chroot`, so that a grant on one takes in every file. */
  aboveRoot(folders: readonly string[]): string[];
  /** The names of the variables that are set. They serve warnings alone, so a plan does not depend on them. */
  variableNames(): string[];
  /**
   * Asks that the launcher make sure that the file behind `/proc/self/fd/N` starts with none of `denied`.
   * Only a compiled file can, so a live host says no.
   */
  checksAtLaunch(descriptorPath: string, denied: () => readonly string[]): boolean;
}
