// Puts the items of profiles and included files in place of the `@` items that name them.

import { printable, refuseValue } from '../model/errors';
import type { AtItem } from '../model/language/at-items';
import { isInclude, NO_HOOKS, PROFILES } from '../model/language/at-items';
import { givenBack } from '../model/language/idle-items';
import { FEWER_RULES, MAX_RULES, TOO_MANY_RULES } from '../model/language/limits';
import type { Rule } from '../model/language/rule';
import type { Spec } from '../model/language/spec';
import type { VariableRule } from '../model/language/variable-rule';
import type { PlainItem } from '../model/sets/items';
import { applyPlainItem } from '../model/sets/items';
import { PrivSet, type System } from '../model/sets/priv-set';
import { describeIdleItem } from '../report/slips';
import { spareEnvFiles } from './env-files';
import { openNoHooks } from './git/no-hooks';
import type { Included } from './includes';
import { PolicyReader } from './includes';

/** What the plain items of one text come to. */
export interface PlainOutcome extends Pick<Spec, 'plain' | 'named' | 'origins'> {
  /** What they would take from a set that held everything. */
  readonly negated: PrivSet;
  /** An inner `basic` is no part of `plain`: it is the start only if nothing else is. */
  readonly startsAtBasic: boolean;
}

interface Sums {
  plain: bigint;
  named: bigint;
  kept: bigint;
  hasStart: boolean;
  hasInnerBasic: boolean;
  readonly origins: Map<bigint, string>;
  readonly applied: PlainItem[];
}

/** Gathers all the texts of one launch. Grants add up and denials win, whichever file they come from. */
export class Opening {
  readonly variables: VariableRule[] = [];
  /** What a file asks for by name, and cannot have. */
  readonly warnings: string[] = [];
  readonly #rules: Rule[] = [];
  readonly #switches: AtItem[] = [];
  readonly #profiles = new Set<string>();
  readonly #reader: PolicyReader;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #system: System;
  /** Taken away by name: by any text, and by one that is no profile. */
  #removed = 0n;
  #removedByUser = 0n;

  constructor(environment: NodeJS.ProcessEnv, system: System) {
    this.#reader = new PolicyReader(environment, system);
    this.#environment = environment;
    this.#system = system;
  }

  get hasProfiles(): boolean {
    return this.#profiles.size > 0;
  }

  addSpec(spec: Spec): PlainOutcome {
    return this.#sum((sums) => this.#add(spec, sums, [], undefined));
  }

  /** Each after the first counts as included. */
  addPolicies(files: readonly string[]): PlainOutcome {
    return this.#sum((sums) => {
      for (const [index, file] of files.entries()) {
        const policy = this.#reader.read(file);
        this.#add(policy.spec, sums, [policy], index > 0 ? {} : undefined);
      }
    });
  }

  /** A profile grants nothing of a privilege that its user removed, here or in `alsoRemoved`. */
  finish(alsoRemoved: PrivSet): Pick<Spec, 'rules' | 'items'> & { unwanted: readonly string[] } {
    const removed = PrivSet.fromBits(this.#system, this.#removedByUser).union(alsoRemoved);
    const dropsLoopback = ({ text, profile }: AtItem): boolean =>
      text === '@loopback' && profile !== undefined && removed.has('net_access');
    const rules = removed.isEmpty
      ? this.#rules
      : this.#rules.flatMap((rule) => withoutGrantsOf(removed, rule));
    // Without it the named sockets would open again.
    const closesSockets = this.#switches.filter(dropsLoopback).slice(0, 1).map(onlyOwnSockets);
    const noHooks = this.#switches.find(({ text }) => text === NO_HOOKS);
    // Its denials are masked as a profile's are, or git could do nothing.
    const guard = noHooks && { ...noHooks, profile: noHooks.profile ?? NO_HOOKS };
    if (guard) this.#addSwitch({ ...guard, text: '@mask' });
    const { policies } = this.#reader;
    const guards = guard && openNoHooks(guard, { rules, policies, environment: this.#environment });
    this.warnings.push(...(guards?.warnings ?? []));
    const withSpared = rules.map((rule) => spareEnvFiles(rule, this.warnings));
    return {
      rules: [...withSpared, ...closesSockets, ...(guards?.rules ?? [])],
      items: this.#switches.filter((item) => item !== noHooks && !dropsLoopback(item)),
      unwanted: guards?.unwanted ?? [],
    };
  }

  #sum(add: (sums: Sums) => void): PlainOutcome {
    const { all } = this.#system;
    const sums = {
      plain: 0n,
      named: 0n,
      kept: all.bits,
      hasStart: false,
      hasInnerBasic: false,
      origins: new Map(),
      applied: [],
    };
    add(sums);
    this.warnings.push(...givenBack(sums.applied, this.#system).map(describeIdleItem));
    const setOf = (bits: bigint): PrivSet => PrivSet.fromBits(this.#system, bits);
    const { origins, hasInnerBasic, hasStart } = sums;
    return {
      plain: setOf(sums.plain),
      named: setOf(sums.named),
      negated: all.difference(setOf(sums.kept)),
      startsAtBasic: hasInnerBasic && !hasStart,
      origins,
    };
  }

  /** `inner` is there for all but the user's own text and first policy. */
  #add(spec: Spec, sums: Sums, chain: readonly Included[], inner: { profile?: string } | undefined): void {
    const mark = inner?.profile === undefined ? undefined : { profile: inner.profile };
    const stays = inner ? this.#removed : 0n;
    let done = { plain: 0, rules: 0 };
    const addUpTo = (place: AtItem['place']): void => {
      for (const item of spec.plainItems.slice(done.plain, place.plain))
        this.#addPlain(item, sums, inner, stays, spec.origins?.get(item.bits));
      for (const rule of spec.rules.slice(done.rules, place.rules))
        this.#rules.push(mark ? { ...rule, ...mark } : rule);
      done = place;
    };
    for (const item of spec.items) {
      addUpTo(item.place);
      if (!isInclude(item) && !PROFILES.includes(item.text)) this.#addSwitch({ ...item, ...mark });
      else if (!this.#profiles.has(item.text)) {
        if (!isInclude(item)) this.#profiles.add(item.text);
        const included = this.#reader.open(item, chain);
        this.#add(included.spec, sums, [...chain, included], isInclude(item) ? {} : { profile: item.text });
      }
    }
    addUpTo({ plain: spec.plainItems.length, rules: spec.rules.length });
    for (const rule of spec.variables) this.variables.push(mark ? { ...rule, ...mark } : rule);
    if (this.#rules.length + this.variables.length > MAX_RULES) {
      const where = (spec.rules.at(-1) ?? spec.variables.at(-1))?.origin;
      refuseValue(`${where ? `${printable(where)}: ` : ''}${TOO_MANY_RULES}`, FEWER_RULES);
    }
  }

  /** Each is kept once, and as the user's if the user wrote it anywhere. */
  #addSwitch(item: AtItem): void {
    const index = this.#switches.findIndex(({ text }) => text === item.text);
    if (index < 0) this.#switches.push(item);
    else if (item.profile === undefined) this.#switches[index] = item;
  }

  #addPlain(
    item: PlainItem,
    sums: Sums,
    inner: { profile?: string } | undefined,
    stays: bigint,
    origin?: string,
  ): void {
    const { byName, removes } = item;
    if (inner && !byName && !removes && item.bits === this.#system.basic.bits) {
      sums.hasInnerBasic = true;
      return;
    }
    if (byName && !removes && item.bits & stays) {
      const name = PrivSet.fromBits(this.#system, item.bits).format('literal');
      this.warnings.push(
        printable(`${origin}: ${name} has no effect: it was taken away before this file, and that stays`),
      );
    }
    const applied = removes ? item : { ...item, bits: item.bits & ~stays };
    sums.applied.push(applied);
    sums.hasStart ||= !byName;
    sums.plain = applyPlainItem(sums.plain, applied);
    sums.kept = applyPlainItem(sums.kept, applied);
    if (byName || removes) sums.named = applyPlainItem(sums.named, applied);
    if (origin !== undefined && !sums.origins.has(item.bits)) sums.origins.set(item.bits, origin);
    if (removes && !byName) return;
    const turned = { ...applied, removes: !removes };
    this.#removed = applyPlainItem(this.#removed, turned);
    if (inner?.profile === undefined) this.#removedByUser = applyPlainItem(this.#removedByUser, turned);
  }
}

/** All that a whole specification holds, before its rules. */
export function heldBy({ plain, negated, startsAtBasic }: PlainOutcome): PrivSet {
  return startsAtBasic ? plain.union(plain.system.basic.difference(negated)) : plain;
}

function withoutGrantsOf(removed: PrivSet, rule: Rule): Rule[] {
  if (rule.deny || rule.profile === undefined) return [rule];
  if (rule.privileges === 'all') return [{ ...rule, except: [...removed] }];
  const privileges = rule.privileges.filter((name) => !removed.has(name));
  return privileges.length > 0 || rule.subjects ? [{ ...rule, privileges }] : [];
}

/** A grant of a path that is no socket closes the others by omission, so that one more grant still works. */
function onlyOwnSockets({ origin, profile }: AtItem): Rule {
  const object = { kind: 'path', path: '/dev/null', match: 'exact', home: false, optional: true } as const;
  return { deny: false, privileges: [], subjects: ['unix_socket'], object, origin, profile };
}
