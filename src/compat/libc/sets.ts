// priv_addset(3C): set algebra in place. A function that returns nothing reports a bad argument by errno alone.
import type { PrivSet } from '../../model/sets/priv-set';
import { systemWithAllocated } from '../../process/allocated';
import { withErrno } from '../../process/errno';
import { priv_set_t } from '../priv-set-t';
import { statusOf } from '../status';

type Members = PrivSet<string>;

function membersOf(set: priv_set_t | null): Members {
  return systemWithAllocated().adopt(priv_set_t.checked(set).members);
}

function change(set: priv_set_t | null, next: (members: Members) => Members): 0 | -1 {
  return statusOf(() => {
    priv_set_t.checked(set).members = next(membersOf(set));
  });
}

function ask(set: priv_set_t | null, question: (members: Members) => boolean): boolean {
  return withErrno(false, () => question(membersOf(set)));
}

/** A new, empty set. */
export function priv_allocset(): priv_set_t {
  return new priv_set_t(systemWithAllocated().none);
}

/** Does nothing: the garbage collector frees sets. */
export function priv_freeset(_set: priv_set_t | null): void {}

export function priv_emptyset(set: priv_set_t | null): void {
  change(set, ({ system }) => system.none);
}

export function priv_basicset(set: priv_set_t | null): void {
  change(set, ({ system }) => system.basic);
}

export function priv_fillset(set: priv_set_t | null): void {
  change(set, ({ system }) => system.all);
}

export function priv_inverse(set: priv_set_t | null): void {
  change(set, (members) => members.system.all.difference(members));
}

export function priv_addset(set: priv_set_t | null, priv: string): 0 | -1 {
  return change(set, (members) => members.union(members.system.setOf([priv])));
}

export function priv_delset(set: priv_set_t | null, priv: string): 0 | -1 {
  return change(set, (members) => members.difference(members.system.setOf([priv])));
}

/** Adds `src` to `dst`. */
export function priv_union(src: priv_set_t | null, dst: priv_set_t | null): void {
  change(dst, (members) => members.union(membersOf(src)));
}

/** Leaves in `dst` only what `src` has too. */
export function priv_intersect(src: priv_set_t | null, dst: priv_set_t | null): void {
  change(dst, (members) => members.intersection(membersOf(src)));
}

/** Makes `dst` equal to `src`. */
export function priv_copyset(src: priv_set_t | null, dst: priv_set_t | null): void {
  change(dst, () => membersOf(src));
}

export function priv_isemptyset(set: priv_set_t | null): boolean {
  return ask(set, (members) => members.isEmpty);
}

export function priv_isfullset(set: priv_set_t | null): boolean {
  return ask(set, (members) => members.equals(members.system.all));
}

export function priv_ismember(set: priv_set_t | null, priv: string): boolean {
  return ask(set, (members) => members.system.setOf([priv]).isSubsetOf(members));
}

export function priv_isequalset(a: priv_set_t | null, b: priv_set_t | null): boolean {
  return ask(a, (members) => members.equals(membersOf(b)));
}

/** Whether `b` has every member of `a`. */
export function priv_issubset(a: priv_set_t | null, b: priv_set_t | null): boolean {
  return ask(a, (members) => members.isSubsetOf(membersOf(b)));
}
