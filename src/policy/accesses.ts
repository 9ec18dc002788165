import type { Confinable, Finding } from '../enforce/assignment';
import type { RuleFinding } from '../enforce/notes';
import type { Rule } from '../model/language/rule';
import { slipInDeniedHost } from '../model/language/slips';
import type { PrivilegeName } from '../model/sets/illumos';
import type { PrivSet } from '../model/sets/priv-set';
import { describeSlip } from '../report/slips';

const TIED_TO: Record<Rule['object']['kind'], readonly Confinable[]> = {
  path: ['file_read', 'file_write', 'proc_exec'],
  port: ['net_access', 'net_privaddr'],
};

/** A rule, and the confined privileges that it grants or denies. */
export interface ActiveRule {
  readonly finding: RuleFinding;
  readonly privileges: readonly Confinable[];
}

export interface RuleReach {
  readonly confined: readonly Confinable[];
  /** The confined privileges that only denials name: they start from everything. */
  readonly open: readonly Confinable[];
  readonly rules: readonly ActiveRule[];
}

function tiedBy({ deny, privileges, object }: Rule): readonly Confinable[] {
  if (privileges !== 'all') return TIED_TO[object.kind].filter((name) => privileges.includes(name));
  return deny && object.kind === 'port' ? ['net_access'] : TIED_TO[object.kind];
}

function untiedBy({ privileges, object }: Rule): PrivilegeName[] {
  if (privileges === 'all') return [];
  return privileges.filter((name) => !TIED_TO[object.kind].includes(name as Confinable));
}

/** What denials name and Linux cannot tie to their object. The caller must take it away altogether. */
export function deniedEverywhere(rules: readonly Rule[]): PrivilegeName[] {
  return [...new Set(rules.flatMap((rule) => (rule.deny ? untiedBy(rule) : [])))];
}

/** A denial of what no rule confines is held only in that the privilege is gone. */
export function findingOf({ finding, privileges }: ActiveRule): Finding {
  const { rule, path, missing, caveats, step } = finding;
  const gone = tiedBy(rule).filter((name) => !privileges.includes(name));
  return {
    rule,
    path,
    missing,
    caveats,
    step,
    confined: privileges,
    removed: rule.deny ? [...gone, ...untiedBy(rule)] : [],
  };
}

function tellUntied(finding: RuleFinding, granted: ReadonlySet<PrivilegeName>): void {
  const { deny, object } = finding.rule;
  const lost = untiedBy(finding.rule);
  if (lost.length === 0) return;
  const but = lost.some((name) => granted.has(name)) ? ', but for what other rules grant' : '';
  const outcome = deny ? `taken away everywhere${but}` : 'not granted by this rule';
  finding.warn('stricter', `Linux cannot tie ${lost.join(', ')} to a ${object.kind}: ${outcome}`);
}

function tellHostSlip(finding: RuleFinding): void {
  const { deny, object, written } = finding.rule;
  const host = deny && object.kind === 'port' ? object.host : undefined;
  // A prefix length that stands for one address is left out of the host's spelling.
  const slip = host && !/\/(32|128):/.test(written ?? '') && slipInDeniedHost(host);
  if (slip) finding.warn('exact', describeSlip(slip, 'address'));
}

/** Decides which privileges the rules confine, and on which of them each rule acts. `also` is what else is confined. */
export function reachOfRules(
  findings: readonly RuleFinding[],
  plain: PrivSet,
  also: { loopback: boolean; sockets: boolean },
): RuleReach {
  const granted = new Set<Confinable>(also.loopback ? ['net_access'] : []);
  const denied = new Set<Confinable>();
  for (const { rule } of findings) {
    if (!rule.deny && rule.privileges === 'all') continue;
    for (const name of tiedBy(rule)) (rule.deny ? denied : granted).add(name);
  }
  // A denial alone must not bring back in part what the plain items took away altogether.
  const open = [...denied].filter((name) => !granted.has(name) && plain.has(name));
  const confined = [...TIED_TO.path, ...TIED_TO.port].filter(
    (name) => granted.has(name) || open.includes(name),
  );

  const rules = findings.map((finding): ActiveRule => {
    const { rule } = finding;
    const privileges = tiedBy(rule).filter((name) => confined.includes(name) && !rule.except?.includes(name));
    tellUntied(finding, granted);
    tellHostSlip(finding);
    const reachesSockets = also.sockets && rule.object.kind === 'path';
    if (privileges.length === 0 && !reachesSockets && !rule.deny && rule.privileges === 'all') {
      const note = `no effect: no other rule confines a privilege to ${rule.object.kind}s`;
      // Where the plain items leave all that the rule could add, the user has what was asked for.
      const isLacking = tiedBy(rule).some((name) => name !== 'net_privaddr' && !plain.has(name));
      if (confined.length > 0 || isLacking) finding.warn('stricter', note);
      else finding.say('stricter', note);
    }
    return { finding, privileges };
  });
  return { confined, open, rules };
}
