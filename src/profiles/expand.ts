// Puts the items of profiles and included files in place of the `@` items that name them.

import { printable, refuseValue } from '../model/errors';
import type { AtItem } from '../model/language/at-items';
import { isInclude, PROFILES } from '../model/language/at-items';
import { givenBack } from '../model/language/idle-items';
import { FEWER_RULES, MAX_RULES, TOO_MANY_RULES } from '../model/language/limits';
import type { Rule } from '../model/language/rule';
import type { Spec } from '../model/language/spec';
import type { VariableRule } from '../model/language/variable-rule';
import type { PlainItem } from '../model/sets/items';
import { applyPlainItem } from '../model/sets/items';
import { PrivSet, type System } from '../model/sets/priv-set';
import type { ProfileFiles } from './files';
import type { Expanded } from './finish';
import { finishExpansion } from './finish';
import type { Identity } from './homes';
import type { Included } from './includes';
import { PolicyReader } from './includes';
import { isMark, marksOf } from './marks';
import type { ExpansionNote } from './notes';
import { withRemotes } from './remotes/remotes';
import { withSettings } from './settings/settings';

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
export class Expansion {
  readonly #variables: VariableRule[] = [];
  readonly notes: ExpansionNote[] = [];
  readonly #rules: Rule[] = [];
  readonly #items: AtItem[] = [];
  /** A profile that is named twice is read once. */
  readonly #profiles = new Set<string>();
  readonly #reader: PolicyReader;
  readonly #files: ProfileFiles;
  readonly #system: System;
  /** What some text has taken away by name. */
  #removed = 0n;

  constructor(files: ProfileFiles, system: System) {
    this.#reader = new PolicyReader(files, system);
    this.#files = files;
    this.#system = system;
  }

  addSpec(spec: Spec): PlainOutcome {
    return this.#sum((sums) => this.#add(spec, sums, [], false));
  }

  /** Each after the first counts as included. */
  addPolicies(files: readonly string[]): PlainOutcome {
    return this.#sum((sums) => {
      for (const [index, file] of files.entries()) {
        const policy = this.#reader.read(file);
        this.#add(policy.spec, sums, [policy], index > 0);
      }
    });
  }

  /** A default grants nothing of a privilege that was taken away, in these texts or in `alsoRemoved`. */
  finish(alsoRemoved: PrivSet, identity: Identity): Expanded {
    const removed = PrivSet.fromBits(this.#system, this.#removed).union(alsoRemoved);
    const gathered = { rules: this.#rules, items: this.#items, variables: this.#variables };
    const { policies } = this.#reader;
    const context = { files: this.#files, removed, identity, policies, notes: this.notes };
    const settled = withSettings(gathered, context, this.#system);
    return finishExpansion(withRemotes(settled, context, this.#system), context);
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
    this.notes.push(...givenBack(sums.applied, this.#system));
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

  /** `isInner` holds for all but the user's own text and first policy. `chain` has the files that lead to it. */
  #add(spec: Spec, sums: Sums, chain: readonly Included[], isInner: boolean): void {
    const { source, onRule } = marksOf(spec, chain.at(-1)?.file ?? '@defaults');
    const stays = isInner ? this.#removed : 0n;
    let done = { plain: 0, rules: 0 };
    const addUpTo = (place: AtItem['place']): void => {
      for (const item of spec.plainItems.slice(done.plain, place.plain))
        this.#addPlain(item, sums, isInner, stays, spec.origins?.get(item.bits));
      for (const rule of spec.rules.slice(done.rules, place.rules)) this.#rules.push(onRule(rule));
      done = place;
    };
    for (const item of spec.items) {
      addUpTo(item.place);
      if (isMark(item)) continue;
      if (!isInclude(item) && !PROFILES.includes(item.text)) this.#items.push({ ...item, ...source });
      else if (!this.#profiles.has(item.text)) {
        if (!isInclude(item)) this.#profiles.add(item.text);
        const included = this.#reader.open(item, chain);
        this.#add(included.spec, sums, [...chain, included], true);
      }
    }
    addUpTo({ plain: spec.plainItems.length, rules: spec.rules.length });
    for (const rule of spec.variables) this.#variables.push({ ...rule, ...source });
    if (this.#rules.length + this.#variables.length > MAX_RULES) {
      const where = (spec.rules.at(-1) ?? spec.variables.at(-1))?.origin;
      refuseValue(`${where ? `${printable(where)}: ` : ''}${TOO_MANY_RULES}`, FEWER_RULES);
    }
  }

  #addPlain(item: PlainItem, sums: Sums, isInner: boolean, stays: bigint, origin?: string): void {
    const { byName, removes } = item;
    if (isInner && !byName && !removes && item.bits === this.#system.basic.bits) {
      sums.hasInnerBasic = true;
      return;
    }
    if (byName && !removes && item.bits & stays) {
      const name = PrivSet.fromBits(this.#system, item.bits).format('literal');
      this.notes.push({ code: 'taken-away-before', name, origin });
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
  }
}

/** All that a whole specification holds, before its rules. */
export function heldBy({ plain, negated, startsAtBasic }: PlainOutcome): PrivSet {
  return startsAtBasic ? plain.union(plain.system.basic.difference(negated)) : plain;
}
