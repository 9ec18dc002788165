// ppriv pid...
import { PrivError, printable, shown } from '../../model/errors';
import type { SetStyle } from '../../model/sets/format';
import { type Inspection, inspect } from '../../process/inspect';
import type { CommandLine } from '../arguments';
import { asJson, complain, EXIT, print, UsageError } from '../output';

const ARGUMENT_BYTES = 70;
const SETS = ['effective', 'inheritable', 'permitted', 'limit'] as const;

function pidOf(operand: string): number {
  const digits = /^(?:\/proc\/)?(\d{1,15})$/.exec(operand)?.[1];
  if (!Number(digits))
    throw new UsageError(
      `${shown(operand)} is not a pid; to confine a command, put run before it, or -e with options`,
    );
  return Number(digits);
}

function linesOf(inspection: Inspection, style: SetStyle): string[] {
  const { pid, args, aware, basic } = inspection;
  // Cut after escaping, and never inside a character.
  const whole = printable(args.join(' ').slice(0, ARGUMENT_BYTES));
  const { read } = new TextEncoder().encodeInto(whole, new Uint8Array(ARGUMENT_BYTES));
  return [
    `${pid}:\t${whole.slice(0, read)}`,
    `flags = ${aware === true ? 'PRIV_AWARE' : '<none>'}`,
    ...SETS.map((set) => `\t${set.charAt(0).toUpperCase()}: ${inspection[set].format(style)}`),
    ...(basic === 'unknown'
      ? ['\tfilter or no_new_privs: it may hold fewer basic privileges than shown']
      : []),
  ];
}

export function showProcesses({ operands, style, json }: CommandLine): void {
  const inspections = operands.map(pidOf).flatMap((pid) => {
    try {
      return [inspect(pid)];
    } catch (error) {
      if (!(error instanceof PrivError) || error.code !== 'ESRCH') throw error;
      complain(error.message);
      process.exitCode = EXIT.UNREADABLE_PID;
      return [];
    }
  });
  const withTexts = (one: Inspection): object => ({
    ...one,
    ...Object.fromEntries(SETS.map((set) => [set, one[set].format(style)])),
  });
  print(json ? [asJson(inspections.map(withTexts))] : inspections.flatMap((one) => linesOf(one, style)));
}
