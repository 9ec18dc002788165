/** What `--explain` tells of a compiled file. It is stored as JSON, so later releases may only add to it. */
export interface Origin {
  readonly version: string;
  /** The folder of the package. */
  readonly installation: string;
  /** Where the ppriv command was started from. */
  readonly command: string;
  /** The links on the way to it, with their targets, as bytes. */
  readonly links?: readonly (readonly [path: string, target: string])[];
  /** `null` if the working folder had been removed. */
  readonly folder: string | null;
  readonly options: readonly string[];
}
