// ppriv -e -D

import { ARCH } from '../../linux/kernel/addon';
import { ERRNO } from '../../linux/kernel/constants';
import type { Step } from '../../linux/kernel/encode';
import { readProcFile } from '../../linux/kernel/proc-files';
import type { Plan } from '../../linux/plan/plan';
import { printable } from '../../model/errors';
import { MOUNTS } from '../../trace/calls/process-calls';
import { Advice } from '../../trace/debug/advice';
import { Denials } from '../../trace/debug/denials';
import { OwnDrops, ownDropWatches } from '../../trace/debug/own-drops';
import { asSearched } from '../../trace/debug/path-search';
import { ownFolders, showBytes } from '../../trace/folders';
import { knownCalls, meaningOf } from '../../trace/meaning';
import type { Need } from '../../trace/need';
import { processOfPath } from '../../trace/path-rules';
import { type Call, type Watch, WHEN } from '../../trace/protocol';
import { readThreadFacts, type ThreadFacts } from '../../trace/thread-facts';
import type { CommandLine } from '../arguments';
import { callersEnvironment } from '../front';
import { complain, tell } from '../output';
import { openSession } from '../trace-session';

const REFUSALS: readonly number[] = [ERRNO.EPERM, ERRNO.EACCES, ERRNO.EXDEV];

function detailOf({ target, detail }: Need): string | undefined {
  if (target?.kind === 'port')
    return target.use === 'socket' ? undefined : `${target.port}/${target.protocol}`;
  return target?.path || detail;
}

function describe(need: Need, call: Call, { process: pid, uid }: ThreadFacts): string {
  const name = printable(readProcFile(`${pid}/comm`)?.slice(0, -1) ?? '');
  const detail = detailOf(need);
  const about = detail ? ` for "${showBytes(detail)}"` : '';
  return `${name}[${pid}]: missing privilege "${need.privilege}" (euid = ${uid[1]}, syscall = ${call.number})${about}`;
}

/** `steps` are the same as without -D. */
export function debugCommand(line: CommandLine, plan: Plan, steps: readonly Step[]): void {
  const { request, features } = plan;
  const session = openSession([2]);
  const known = knownCalls(ARCH);
  const watches = new Map<number, Watch>(ownDropWatches(ARCH));
  // In a private /proc, a process that is hidden does not exist.
  const when = WHEN.REFUSAL | WHEN.HOLD | (features.privateProc ? WHEN.FAILURE : 0);
  for (const [number, { kind }] of known) watches.set(number, { when, reads: kind?.reads ?? {} });

  const denials = new Denials(plan.drop.credential.permitted, request.confinement, session.command);
  const advice = new Advice(
    request.confinement,
    request.before.credential.permitted,
    session.command,
    ownFolders(callersEnvironment().HOME),
  );
  const ownDrops = new OwnDrops();
  const told = new Set<string>();
  const tellOnce = (key: string, text: () => string): void => {
    if (!told.has(key)) tell(text());
    told.add(key);
  };

  const onRefusal = (call: Call): void => {
    const [knownCall, facts] = [known.get(call.number), readThreadFacts(call.thread)];
    if (!knownCall || !facts) return;
    if (plan.drop.entersDomain && MOUNTS.includes(knownCall.name)) {
      tellOnce(
        'mount',
        () => 'ppriv: no privilege lets a restricted command mount or unmount: do that beforehand',
      );
      return;
    }
    session.places.forget();
    const scene = { places: session.places, facts: () => facts };
    const meant = knownCall.name === 'execve' ? asSearched(call, session.places) : call;
    if (!meant) return;
    const meaning = meaningOf(meant, knownCall, scene);
    const unmet = denials.unmet(call, meaning, facts);
    const givenUp = unmet.length > 0 ? [] : ownDrops.unmet(call, meaning);
    for (const need of [...unmet, ...givenUp])
      tellOnce(`${need.privilege} ${detailOf(need)}`, () => describe(need, call, facts));
    for (const need of unmet) advice.add(need);
    for (const need of givenUp) advice.addGivenUp(need.privilege);
    if (call.unreadable && unmet.length + givenUp.length === 0) {
      tellOnce(
        '',
        () =>
          `ppriv: process ${facts.process} was refused a call (syscall = ${call.number}), and its paths cannot be read`,
      );
    }
  };

  session.run({ watches, everyCall: true }, steps, {
    onCall: (call) => {
      const errno = -(call.result ?? 0);
      if (errno <= 0) ownDrops.note(call);
      else if (REFUSALS.includes(errno) || (errno === ERRNO.ENOENT && call.texts.some(processOfPath)))
        onRefusal(call);
    },
    onEnd: () => {
      for (const text of advice.lines(line.changes)) complain(text);
    },
    onLoss: () => {
      complain(
        'the tracer was ended: the command runs on, as restricted as before, but no more denials are told',
      );
      for (const text of advice.lines(line.changes)) complain(text);
    },
  });
}
