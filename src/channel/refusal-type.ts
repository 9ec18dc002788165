// The public type stands alone, so that the package's declarations need none of the planner's.

/**
 * One thing that a running command was denied.
 *
 * @example
 * const describe = ({ access, object }: Refusal) => `refused ${access}: ${object}`;
 */
export interface Refusal {
  readonly access: 'read' | 'write' | 'net' | 'socket';
  /** A real path, `@` and an abstract socket's name, a host's name, or a host and a port, as in `api.example:443`. */
  readonly object: string;
  /** The process that asked. */
  readonly pid: number;
  /** The rule that denies it. It is absent where only a grant is lacking. */
  readonly rule?: string;
}
