// From the options of -e to a plan, by illumos's rules: set Inheritable, then Limit, then exec.

import type { CommandLine } from '../cli/arguments';
import { callersEnvironment, frontPid } from '../cli/front';
import type { Step } from '../linux/kernel/encode';
import type { Request } from '../linux/plan/drop';
import { planChange } from '../linux/plan/plan';
import { deniedEverywhere } from '../linux/rules/reach';
import { type Account, findAccount } from '../linux/state/accounts';
import { hostSystem } from '../linux/state/host';
import { exclusively, readProcess } from '../linux/state/own-state';
import { probeFeatures } from '../linux/state/probe';
import type { Standing } from '../linux/state/state';
import type { Credential } from '../model/credential/credential';
import { PrivError, refuseValue } from '../model/errors';
import { FEWER_RULES, MAX_RULES, TOO_MANY_RULES } from '../model/language/limits';
import type { Rule } from '../model/language/rule';
import { readSpec, tiedByRules } from '../model/language/spec';
import type { PrivSet, System } from '../model/sets/priv-set';
import { about } from '../process/warnings';
import { type Edit, type Edits, LETTERS, readEdits, takenBy, withPlainItems } from './edits';
import { demandHeld } from './held';
import { canHideProcesses } from './launcher';
import { readPolicyFile } from './policy-file';
import { confinementOf, idsOf, namesOf, type Sandbox } from './sandbox';

export interface Launch extends Sandbox {
  /** The plan's steps and those that set the environment; all but the exec. */
  readonly steps: readonly Step[];
  /** What the options seem to ask for, and do not do. */
  readonly misleading: readonly string[];
}

function accountOf(option: string | undefined): Account | undefined {
  if (option === undefined) return undefined;
  const colon = option.indexOf(':');
  if (colon < 0) return findAccount(option, undefined);
  return findAccount(colon === 0 ? undefined : option.slice(0, colon), option.slice(colon + 1));
}

function variablesOf(account: Account | undefined): Record<string, string> {
  const user = account?.user;
  return user ? { HOME: user.home, USER: user.name, LOGNAME: user.name } : {};
}

function readSources(line: CommandLine, account: Account | undefined, system: System): [Edits, Rule[]] {
  const { none } = system;
  let start: Edit = { assigned: undefined, removed: none, added: none, named: none };
  let rules: Rule[] = [];
  if (line.policy !== undefined) {
    const policy = readPolicyFile(line.policy, { ...callersEnvironment(), ...variablesOf(account) }, system);
    start = { ...start, assigned: policy.plain, named: policy.named, origins: policy.origins };
    rules = [...policy.rules];
  }
  for (const text of line.rules) {
    if (!/[^\s,]/.test(text)) refuseValue('-r is empty', 'give a rule, such as {file_write}:./out/*');
    const spec = readSpec(text, { system });
    start = withPlainItems(start, text, spec);
    rules = rules.concat(spec.rules);
  }
  if (rules.length > MAX_RULES) refuseValue(TOO_MANY_RULES, FEWER_RULES);
  return [readEdits(line.changes, start, system), rules];
}

/** `lacking` leaves the set whatever the edit says. A keyword goes only as far as `held`. */
function edited(
  credential: Credential,
  which: 'Inheritable' | 'Limit',
  edit: Edit,
  lacking: PrivSet,
  held: PrivSet,
): Credential {
  const now = which === 'Limit' ? credential.limit : credential.inheritable;
  if (!edit.assigned && edit.removed.isEmpty && edit.added.isEmpty && lacking.isEmpty) return credential;
  const wanted = (edit.assigned ?? now)
    .difference(edit.removed)
    .union(edit.added)
    .intersection(held)
    .difference(lacking);
  return credential
    .setppriv('off', which, now.difference(wanted))
    .setppriv('on', which, wanted.difference(now));
}

function afterEdits(
  before: Standing,
  edits: Edits,
  lacking: PrivSet,
  account: Account | undefined,
): Credential {
  const { credential } = before;
  const { permitted, inheritable, limit } = credential;
  demandHeld(edits.I.named.difference(lacking), permitted.union(inheritable), before, edits.I.origins);
  demandHeld(edits.L.named.difference(lacking), limit, before, edits.L.origins);
  const withI = edited(credential, 'Inheritable', edits.I, lacking, permitted.union(inheritable));
  return edited(withI, 'Limit', edits.L, lacking, limit).with(idsOf(account, credential)).afterExec();
}

/** illumos would run the command all the same, with privileges that the user believes gone. */
function refuseSurvivors(survivors: PrivSet, edits: Edits, line: CommandLine): void {
  if (survivors.size === 0) return;
  const names = [...survivors];
  const some =
    names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
  const why = takenBy(edits.I).intersection(survivors).isEmpty
    ? 'an exec makes Effective and Permitted anew from Inheritable and Limit'
    : 'root gets all of Limit at an exec';
  const spelling = line.changes
    .map((change) => `-s '${change.replace(/^[a-z]*/i, 'A').replace(/\s+/g, '')}'`)
    .join(' ');
  throw new PrivError('EINVAL', `the command would still have ${some}, because ${why}: write ${spelling}`);
}

export function prepareLaunch(line: CommandLine): Launch {
  const system = hostSystem();
  const account = accountOf(line.user);
  const [edits, rules] = readSources(line, account, system);
  const before = exclusively(readProcess);
  const union = (part: (edit: Edit) => PrivSet): PrivSet =>
    LETTERS.reduce((all, letter) => all.union(part(edits[letter])), system.none);
  const taken = union(takenBy);
  const denied = system.setOf(deniedEverywhere(rules));
  const tied = tiedByRules(rules, system).union(denied);
  const inRules = system.setOf(
    new Set(rules.flatMap(({ privileges }) => (privileges === 'all' ? [] : privileges))),
  );
  const after = afterEdits(before, edits, inRules.intersection(system.basic).union(denied), account);
  refuseSurvivors(taken.intersection(after.permitted), edits, line);

  const probed = probeFeatures();
  const set = after.permitted.union(system.basic).difference(taken).difference(tied);
  const place = { home: account?.user?.home ?? callersEnvironment().HOME, descriptorsOf: frontPid() };
  const confinement = confinementOf({ set, rules }, before, place, probed);
  const request: Request = {
    target: 'launch',
    before,
    after,
    removed: taken.union(tied),
    confinement,
    isSandbox: true,
  };
  const features = { ...probed, privateProc: canHideProcesses(request) };
  const plan = planChange(request, features);
  const named = union((edit) => edit.named).difference(inRules);
  const assignedAll = namesOf({ set: edits.I.assigned ?? system.none, named }).negated;
  const variables = Object.entries(variablesOf(account)).map(
    ([name, value]): Step => ({ op: 'setenv', name, value }),
  );
  return {
    request,
    features,
    plan,
    named,
    negated: assignedAll.union(union((edit) => edit.removed)),
    steps: [...plan.steps, ...variables],
    misleading: [
      ...about(
        named.difference(taken).difference(after.permitted),
        'has no effect: a command gets only what is in both Inheritable and Limit, so write A for the sets',
      ),
      ...about(
        union((edit) => edit.leftOut ?? system.none).intersection(after.permitted),
        'is not taken away: a sign inside a list only leaves it out of that list, so give it a -s A- of its own',
      ),
    ],
  };
}
