// What a reported call means. Filters, Landlock rights and capabilities are read from the tables that enforce them.
import { ERRNO, PROBE_MARK } from '../kernel/constants';
import { BASIC_NAMES, basicRow } from '../kernel/privileges/basic';
import { GUARDS, portRuleCalls } from '../kernel/privileges/guards';
import { type CallRule, matches } from '../kernel/seccomp';
import { type Architecture, type Syscall, syscallNumber } from '../kernel/syscalls';
import type { PrivilegeName } from '../model/sets/illumos';
import { CHANGE_CALLS } from './calls/change-calls';
import { OPEN_CALLS } from './calls/open-calls';
import { ID_CALLS, NEW_NAMESPACES, PROCESS_CALLS } from './calls/process-calls';
import { SOCKET_CALLS } from './calls/socket-calls';
import { type CallContext, type CallKind, FUTILE, type Meaning, type Need, NOTHING } from './need';
import { type Call, fieldOf } from './protocol';

/** A filter's rule, and the privilege whose lack puts it in place. */
export interface Refusal {
  readonly privilege: PrivilegeName;
  readonly rule: CallRule;
  /** No rule on a path or a port lifts it. */
  readonly isWhole: boolean;
}

export interface KnownCall {
  readonly name: Syscall;
  readonly kind: CallKind | undefined;
  readonly refusals: readonly Refusal[];
}

const errnoOf = (rule: CallRule): number => rule.verdict & 0xffff;

function allRefusals(): Refusal[] {
  const of = (privilege: PrivilegeName, rules: readonly CallRule[], isWhole: boolean): Refusal[] =>
    rules.map((rule) => ({ privilege, rule, isWhole }));
  const all = [
    ...of('net_access', portRuleCalls(true, true), true),
    ...of('cap_sys_admin', GUARDS.namespaces, true),
    ...BASIC_NAMES.flatMap((name) => of(name, basicRow(name).calls, false)),
  ];
  // ENOSYS only sends a program on to an older call.
  return all.filter(({ rule }) => errnoOf(rule) !== ERRNO.ENOSYS);
}

/** The calls that can need a privilege, by number. */
export function knownCalls(arch: Architecture): Map<number, KnownCall> {
  const kinds = { ...OPEN_CALLS, ...CHANGE_CALLS, ...SOCKET_CALLS, ...ID_CALLS, ...PROCESS_CALLS };
  const refusals = allRefusals();
  const refusalsOf = (name: Syscall): Refusal[] => refusals.filter(({ rule }) => rule.call === name);
  const known = new Map<number, KnownCall>();
  for (const name of new Set([
    ...(Object.keys(kinds) as Syscall[]),
    ...refusals.map(({ rule }) => rule.call),
  ])) {
    const number = syscallNumber(name, arch);
    if (number !== null) known.set(number, { name, kind: kinds[name], refusals: refusalsOf(name) });
  }
  // Under a filter, libc makes this call again as clone.
  const kind: CallKind = { reads: { 0: 'bytes' }, means: NEW_NAMESPACES.means, looksIf: [] };
  known.set(syscallNumber('clone3', arch), { name: 'clone3', kind, refusals: refusalsOf('clone') });
  return known;
}

export function meaningOf(
  reported: Call,
  { name, kind, refusals }: KnownCall,
  context: CallContext,
): Meaning {
  if (reported.args[5] === BigInt(PROBE_MARK)) return FUTILE;
  const call = name === 'clone3' ? { ...reported, args: [BigInt(fieldOf(reported, 0, 0))] } : reported;
  const meaning = kind?.means(call, context) ?? NOTHING;
  if (refusals.length === 0 || meaning.futile) return meaning;
  const filtered = new Map<PrivilegeName, Need>();
  for (const { privilege, rule, isWhole } of refusals) {
    if (filtered.has(privilege) || !matches(rule, call.args)) continue;
    filtered.set(privilege, {
      privilege,
      by: 'seccomp',
      errno: errnoOf(rule),
      target: isWhole ? undefined : meaning.about,
    });
  }
  return { ...meaning, needs: [...filtered.values(), ...meaning.needs] };
}
