// ppriv -l
import { localDescription } from '../../catalogue/local';
import { hostSystem } from '../../linux/state/host';
import { PrivSet } from '../../model/sets/priv-set';
import type { CommandLine } from '../arguments';
import { callersEnvironment } from '../front';
import { print, wrap } from '../output';

/** Eighty columns, less a tab. */
const DESCRIPTION_WIDTH = 72;

export function listPrivileges({ operands, style }: CommandLine): void {
  const system = hostSystem();
  const names =
    operands.length > 0 ? operands.flatMap((spec) => [...PrivSet.parse(spec, { system })]) : system.names;
  const described = (name: string): string[] =>
    wrap(localDescription(name, callersEnvironment()) ?? '', DESCRIPTION_WIDTH).map((line) => `\t${line}`);
  print(names.flatMap((name) => (style === 'literal' ? [name, ...described(name)] : [name])));
}
