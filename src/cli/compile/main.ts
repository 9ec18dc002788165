// The bundle in which the planner's reads are recorded.
import type { CommandLine } from '../arguments';
import { adoptInvocation, type Invocation } from '../invocation';
import { compileLaunch } from './compile';
import { describeCompiled } from './describe';

/** False if `--explain` was given an ordinary command. */
export function runCompileMode(line: CommandLine, invocation: Invocation): boolean {
  adoptInvocation(invocation);
  if (line.mode === 'explain') return describeCompiled(line);
  compileLaunch(line);
  return true;
}
