// Emits the warnings of calls that return no report. The next call may make a warning untrue, so each one waits until
// the next tick or the exit, or for one second if the thread blocks.
import { addon } from '../kernel/addon';
import { PrivError } from '../model/errors';
import { openGaps, readSituation, type Situation, type Warning } from './gap';

/** The warnings of one call, which are emitted as one message. */
interface Waiting {
  warnings: readonly Warning[];
  /** For `--trace-warnings`. */
  readonly call: Error;
  message?: string;
}

const NAME = 'PrivWarning';
/** After this many calls the warnings are emitted anyway, because a loop of calls may never reach the next tick. */
const LONGEST_RUN = 100;

/** Each line is emitted once per thread, so that `withPrivileges` in a loop does not flood the log. */
const said = new Set<string>();
let waiting: Waiting[] = [];
let callsInRun = 0;
/** The lines that the addon prints itself if this thread stays blocked. */
let reminder: { readonly handle: number; readonly lines: ReadonlySet<string> } | undefined;

function freshLines(warnings: readonly Warning[], known: ReadonlySet<string>): string[] {
  const lines = warnings.flatMap((warning) => (typeof warning === 'string' ? warning : warning.lines));
  return lines.filter((line) => !known.has(line));
}

/** Gives each call its message, and returns those that have one. Their lines join `known`. */
function compose(known: Set<string>): Waiting[] {
  return waiting.filter((each) => {
    const lines = freshLines(each.warnings, known);
    for (const line of lines) known.add(line);
    each.message = lines.join('; ').replaceAll('.; ', '; ');
    return lines.length > 0;
  });
}

/** Drops the warnings that are no longer true. If the state of the process cannot be read, they all stay. */
function dropClosedGaps(): void {
  let now: Situation | undefined;
  const review = (warning: Warning): Warning[] => {
    if (typeof warning === 'string') return [warning];
    now ??= readSituation();
    return openGaps(now, warning.linesIn);
  };
  try {
    for (const each of waiting) each.warnings = each.warnings.flatMap(review);
  } catch (error) {
    if (!(error instanceof PrivError)) throw error;
  }
}

/** Whether Node would do nothing with a warning but print it. */
function isOnlyPrinted(): boolean {
  const { NODE_OPTIONS, NODE_REDIRECT_WARNINGS } = process.env;
  const [first, second] = process.listeners('warning');
  const isSteered = /--(disable|redirect)[-_]warning/.test(`${process.execArgv} ${NODE_OPTIONS}`);
  return first?.name === 'onWarning' && !second && !isSteered && !NODE_REDIRECT_WARNINGS;
}

function setReminder(): void {
  const lines = new Set(said);
  const text = compose(lines)
    .map(({ message }) => `(node:${process.pid}) ${NAME}: ${message}\n`)
    .join('');
  const handle = text && isOnlyPrinted() && addon().remind(Buffer.from(text));
  if (handle) reminder = { handle, lines };
}

function endReminder(): void {
  const ended = reminder;
  reminder = undefined;
  if (ended && addon().endReminder(ended.handle)) for (const line of ended.lines) said.add(line);
}

function tell(): void {
  if (waiting.length === 0) return;
  endReminder();
  process.off('exit', tell);
  dropClosedGaps();
  const due = compose(said);
  waiting = [];
  callsInRun = 0;
  for (const { message, call } of due) {
    const stack = call.stack?.replace(/^.*/, () => `${NAME}: ${message}`);
    const error = Object.assign(new Error(message), { name: NAME, stack });
    // process.emitWarning would wait for another tick, which may never come.
    process.emit('warning', error);
  }
}

/** Call this after every change, even with no warnings, and never inside `exclusively`. */
export function warn(warnings: readonly Warning[]): void {
  endReminder();
  const isNews = warnings.length > 0 && freshLines(warnings, said).length > 0;
  if (waiting.length > 0) {
    dropClosedGaps();
  } else if (isNews) {
    process.nextTick(tell);
    process.prependListener('exit', tell);
  } else return;
  if (isNews) waiting.push({ warnings, call: new Error() });
  // A listener that is added during the exit is not called.
  if (++callsInRun >= LONGEST_RUN || (process as { _exiting?: boolean })._exiting) tell();
  else setReminder();
}

/** Call this after a change of Effective, which goes ahead even if one thread could not be reached. */
export function warnOfMissedThread(): void {
  if (addon().missed())
    warn([
      "a change of Effective may have missed a new thread that libc did not start, such as a polling io_uring ring's: it keeps the privileges that it started with",
    ]);
}
